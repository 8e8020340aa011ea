"""The flags for calendar effects and regressors."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from ucm_hp.cli.by_series import ForSeries, gathered_by_series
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
    holidays: tuple[str, ...] = ()
    regressors: tuple[str, ...] = ()

    @property
    def paths(self) -> list[Path]:
        files = [_split(text)[0] for text in self.regressors]
        files += [_for_series(text).value for text in self.holidays]
        return [path_named(name) for name in files if name]

    def arguments(
        self, source: Source, names: Sequence[Hashable] = (), is_panel: bool = False
    ) -> dict[str, Any]:
        """Keyword arguments of `decompose`, with `log`. `names` are those of the series."""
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
            "holidays": self._holidays(source, names, is_panel),
            "regressors": regressors or None,
        }

    def _holidays(self, source: Source, names: Sequence[Hashable], is_panel: bool) -> Any:
        """A series takes its own calendar, or else the last one given for all."""
        entries = [_for_series(text) for text in self.holidays]
        entries = [entry._replace(value=_days(entry.value, source)) for entry in entries]
        if all(entry.name is None for entry in entries):
            return entries[-1].value if entries else None
        found = gathered_by_series("--holidays", entries, names)
        own = {name: calendars[-1] for name, calendars in found.items()}
        return own if is_panel else own[names[0]]


def _for_series(text: str) -> ForSeries:
    name, _, rest = text.rpartition("=")
    return (
        ForSeries(name, rest) if name and not path_named(text).is_file() else ForSeries(None, text)
    )


def _split(text: str) -> tuple[str, str]:
    name, _, component = text.rpartition(":")
    return (name, component) if name and component in REGRESSOR_COMPONENTS else (text, "calendar")


def _days(text: str, source: Source) -> str | list[str]:
    """A calendar's code as it is, or the days in a file."""
    if not (path_named(text).is_file() or _LIKE_A_PATH.search(text)):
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
        multiple=True,
        metavar="CODE|FILE",
        help="The days not worked: a code such as DE, DE-BY, BR+optional or NYSE, or a file with a "
        "date such as 2020-12-25 on each line.",
    ),
    click.option(
        "--regressors",
        multiple=True,
        metavar="FILE[:COMPONENT]",
        help="Each series in the file is a regressor of the calendar (default), trend, cycle or "
        "irregular; may be repeated.",
    ),
)
