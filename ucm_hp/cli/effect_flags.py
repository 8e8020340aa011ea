"""The flags for calendar effects and regressors."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from ucm_hp.cli.flags import gathered
from ucm_hp.cli.inputs import Source
from ucm_hp.errors import UcmError
from ucm_hp.estimation.regressors import REGRESSOR_COMPONENTS, Regressor
from ucm_hp.io.reading import read_panel


@dataclass(frozen=True)
class Preadjusting:
    auto_log: bool = False
    calendar: bool = False
    calendar_effects: str | None = None
    holidays: str | None = None
    regressors: tuple[str, ...] = ()

    @property
    def paths(self) -> list[Path]:
        return [
            Path(name) for name in (*(_split(r)[0] for r in self.regressors), self.holidays) if name
        ]

    def arguments(self, source: Source) -> dict[str, Any]:
        """Keyword arguments of `decompose`, with `log`."""
        if self.auto_log and source.log is not None:
            raise UcmError("--auto-log leaves logs to a test. Leave out --log and --no-log.")
        if self.calendar and self.calendar_effects:
            raise UcmError(
                "Give --calendar to choose the effects, or --calendar-effects, not both."
            )
        named = self.calendar_effects and [
            term.strip() for term in self.calendar_effects.split(",")
        ]
        regressors = [
            Regressor(read_panel(name), into) for name, into in map(_split, self.regressors)
        ]
        return {
            "log": "auto" if self.auto_log else source.in_logs,
            "calendar": named or self.calendar,
            "holidays": _holidays(self.holidays),
            "regressors": regressors or None,
        }


def _split(text: str) -> tuple[str, str]:
    name, _, component = text.rpartition(":")
    return (name, component) if name and component in REGRESSOR_COMPONENTS else (text, "calendar")


def _holidays(text: str | None) -> str | list[str] | None:
    if text is None or not Path(text).is_file():
        return text
    lines = (
        Path(text).read_text(encoding="utf-8-sig", errors="replace").replace(";", ",").splitlines()
    )
    cells = [cell for line in lines if (cell := line.split(",")[0].strip(' "'))]
    has_heading = bool(cells) and not any(char.isdigit() for char in cells[0])
    return cells[has_heading:]


effect_flags = gathered(
    "effects",
    "Calendar and regressors",
    Preadjusting,
    click.option(
        "--auto-log", is_flag=True, help="Let X-13's test choose between logs and levels."
    ),
    click.option("--calendar", is_flag=True, help="Choose trading days and Easter, as X-13 does."),
    click.option("--calendar-effects", metavar="NAME,…", help="Name them, such as td,easter[8]."),
    click.option(
        "--holidays",
        metavar="CODE|FILE",
        help="Days that count as Sundays: a country such as DE or DE-BY, or a file with a date "
        "such as 2020-12-25 on each line.",
    ),
    click.option(
        "--regressors",
        multiple=True,
        metavar="FILE[:COMPONENT]",
        help="Each series in the file is a regressor of the calendar (default), trend, cycle or "
        "irregular; may be repeated.",
    ),
)
