"""The flags for calendar effects and regressors."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from ucm_hp.cli.flags import gathered
from ucm_hp.cli.inputs import Source
from ucm_hp.cli.named_files import path_named, read_named
from ucm_hp.errors import UcmError
from ucm_hp.estimation.regressors import REGRESSOR_COMPONENTS, Regressor
from ucm_hp.io.reading import read_panel
from ucm_hp.io.reading.day_lists import read_days

_LIKE_A_PATH = re.compile(r"^-$|^[./~\\]|\.[a-zA-Z]{2,7}$")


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
            path_named(name)
            for name in (*(_split(r)[0] for r in self.regressors), self.holidays)
            if name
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
            Regressor(read_named(read_panel, name, "--regressors", source), into)
            for name, into in map(_split, self.regressors)
        ]
        return {
            "log": "auto" if self.auto_log else source.in_logs,
            "calendar": named or self.calendar,
            "holidays": _holidays(self.holidays, source),
            "regressors": regressors or None,
        }


def _split(text: str) -> tuple[str, str]:
    name, _, component = text.rpartition(":")
    return (name, component) if name and component in REGRESSOR_COMPONENTS else (text, "calendar")


def _holidays(text: str | None, source: Source) -> str | list[str] | None:
    """A calendar's code as it is, or the days in a file."""
    if text is None or not (path_named(text).is_file() or _LIKE_A_PATH.search(text)):
        return text
    return read_named(read_days, text, "--holidays", source)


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
