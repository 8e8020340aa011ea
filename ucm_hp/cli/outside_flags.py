"""The flags for forecasts and judgements, and the projections that a file of data may hold."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import click
import pandas as pd

from ucm_hp.cli.by_series import ForSeries, list_argument, listed_names, matching_name
from ucm_hp.cli.flags import as_date, gathered
from ucm_hp.cli.inputs import Source
from ucm_hp.cli.named_files import path_named, read_named
from ucm_hp.cli.outputs import say
from ucm_hp.decomposition.outside.judgement import Judgement
from ucm_hp.decomposition.outside.outlook import KINDS, LINKS, Outlook
from ucm_hp.errors import UcmError, warn
from ucm_hp.io.reading.outlook_tables import read_outlook, read_outlook_panel
from ucm_hp.io.reading.projections import split_projections

_JUDGEMENT = re.compile(r"(?:(.+)=)?([a-z_-]+):([^=]+)=([^:=]+)(?::([^:=]+))?")


@dataclass(frozen=True)
class Views:
    outlook: str | None = None
    outlook_series: tuple[str, ...] = ()
    outlook_kind: str | None = None
    outlook_error: float | None = None
    outlook_adjusted: bool = False
    outlook_link: str | None = None
    judge: tuple[str, ...] = ()
    year_end: str | None = None

    @property
    def paths(self) -> list[Path]:
        return [path_named(self.outlook)] if self.outlook else []

    def judgements(self, names: Sequence[Hashable], is_panel: bool) -> Any:
        """The argument `judgement`."""
        entries = [_judgement(text, self.year_end) for text in self.judge]
        return list_argument("--judge", entries, names, is_panel)

    def outlooks(
        self, source: Source, names: Sequence[Hashable], is_panel: bool
    ) -> dict[Hashable, Outlook]:
        """What --outlook says of each series. For a panel, its file has a column for each."""
        if self.outlook is None:
            return {}
        found: dict[Hashable, Any]
        try:
            numbers = _typed_values(self.outlook)
        except ValueError:
            _refuse_mistyped_values(self.outlook)
            reading = (self.outlook, "--outlook", source, self.outlook_series, "--outlook-series")
            if is_panel:
                found = _matched(read_named(read_outlook_panel, *reading), names)
            else:
                found = {names[0]: read_named(read_outlook, *reading)}
        else:
            found = dict.fromkeys(names, numbers)
        return {
            name: self.described(Outlook(values, year_end=self.year_end))
            for name, values in found.items()
        }

    def described(self, outlook: Outlook) -> Outlook:
        """The outlook with what the --outlook-… flags say of it."""
        stated: dict[str, Any] = {
            "kind": self.outlook_kind,
            "relative_error": self.outlook_error,
            "adjusted": self.outlook_adjusted or None,
            "link": self.outlook_link,
        }
        return replace(outlook, **{name: v for name, v in stated.items() if v is not None})

    def refuse_idle_flags(self) -> None:
        """For a run that has no outlook. Flags that --like lent may well be idle."""
        if click.get_current_context().params.get("like"):
            return
        described = (
            self.outlook_series,
            self.outlook_kind,
            self.outlook_adjusted,
            self.outlook_link,
        )
        if any(described) or self.outlook_error is not None:
            raise UcmError("The --outlook-… flags describe an outlook. Add --outlook.")
        if self.year_end and not self.judge:
            raise UcmError("--year-end is for the years of --outlook or --judge. Add one of them.")


def without_projections(
    table: pd.DataFrame, views: Views, stated: dict[Hashable, Outlook]
) -> tuple[pd.DataFrame, dict[Hashable, Outlook]]:
    """The data alone, and their marked projections as outlooks, where none is `stated`."""
    outlooks: dict[Hashable, Outlook] = {}
    ends: dict[Hashable, str] = {}
    marked = table.attrs.get("last_actual", {})
    data = table.copy() if marked else table
    for name in marked:
        actual, projected = split_projections(table[name])
        if projected is None:
            continue
        data.loc[projected.index, name] = float("nan")
        ends[name] = marked[name]
        if name not in stated:
            # With the last actual value, so that its growth outlasts a revision of the levels.
            levels = Outlook(pd.concat([actual.dropna().tail(1), projected]), "level")
            outlooks[name] = replace(views, outlook_kind=None).described(levels)
    if not ends:
        return table, outlooks
    if data.last_valid_index() is None:
        raise UcmError(
            "--from leaves only what the file marks as projections. Give an earlier date."
        )
    warn(_projection_note(ends, len(outlooks), len(table.columns)))
    return data.loc[: data.last_valid_index()], outlooks


def _projection_note(ends: dict[Hashable, str], taken: int, columns: int) -> str:
    name, date = next(iter(ends.items()))
    marked = f"the values after {date} as projections"
    if columns > 1:
        marked = f"projections in {len(ends):,} series, such as {str(name)!r} after {date}"
    if not taken:
        return (
            f"The file marks {marked}. They were left out, and --outlook was used in their place."
        )
    but = ", but where --outlook gives one" if taken < len(ends) else ""
    return (
        f"The file marks {marked}. They were taken as an outlook, not as data{but}. --to leaves "
        "them out, and --outlook-error 0 trusts them as data."
    )


def _matched(forecasts: dict[str, Any], names: Sequence[Hashable]) -> dict[Hashable, Any]:
    """Each forecast under the name of its series. A file may cover more series than this run."""
    found: dict[Hashable, Any] = {}
    unused = []
    for heading, values in forecasts.items():
        name = matching_name(heading, names)
        if name is None:
            unused.append(heading)
        elif name in found:
            raise UcmError(
                f"--outlook has several forecasts of {str(name)!r}. Choose with --outlook-series."
            )
        else:
            found[name] = values
    if not found:
        raise UcmError(
            f"--outlook is of {listed_names(unused)}, but there is no such series. With --all, "
            f"head its columns as the data's: {listed_names(names)}."
        )
    if unused:
        say(f"Note: --outlook also has {listed_names(unused)}, which this run has no series for.")
    return found


def _typed_values(text: str) -> list[float] | dict[Any, float]:
    """The values of 0.5,0.6 or of 2010=2.5,2011=3. A ValueError if the text is neither."""
    if "=" not in text or path_named(text).is_file():
        return [float(part.strip() or "nan") for part in text.split(",")]
    pairs = [part.split("=") for part in text.split(",")]
    dated = {as_date(date.strip()): float(value) for date, value in pairs}
    if len(dated) < len(pairs):
        raise click.BadParameter("a date is repeated. Give it one value.", param_hint="--outlook")
    return dated


def _refuse_mistyped_values(text: str) -> None:
    if re.fullmatch(r"[-+\d.,;:=%/ QFY]*\d[%,; ]*", text) and not path_named(text).exists():
        raise UcmError(
            f"--outlook {text} is no file, and is not like 0.5,0.6 or 2026=1.5,2027=2. Use a "
            "decimal point, commas between the figures, and no percent sign."
        )


def _judgement(text: str, year_end: str | None) -> ForSeries:
    if match := _JUDGEMENT.fullmatch(text):
        name, component, date = match[1], match[2].replace("-", "_"), as_date(match[3])
        try:
            value, se = float(match[4]), float(match[5] or 0)
        except ValueError:
            pass
        else:
            return ForSeries(name, Judgement(component, date, value, se, year_end=year_end))
    raise UcmError(f"--judge {text} is not like cycle:2019=0 or trend_growth:2028=1.8:0.2.")


error_flag = click.option(
    "--outlook-error",
    type=float,
    metavar="X",
    help="The forecast's error over the model's own: 1 keeps the bands (default), 0 takes it as "
    "data.",
)
view_flags = gathered(
    "views",
    "Forecasts and judgement",
    Views,
    click.option(
        "--outlook",
        metavar="X,…|FILE",
        help="Your forecast: growth in percent for the next periods, for dates as in "
        "2026=1.5,2027=2, or in a dated file.",
    ),
    click.option(
        "--outlook-kind",
        type=click.Choice(KINDS),
        metavar="KIND",
        help="level, growth (on the period before; default), annualized or year-on-year.",
    ),
    error_flag,
    click.option(
        "--outlook-adjusted",
        is_flag=True,
        help="The forecast is seasonally adjusted, although the data are not.",
    ),
    click.option(
        "--outlook-link",
        type=click.Choice(LINKS),
        metavar="HOW",
        help="Join its levels to the data by ratio, difference or none. Default: auto.",
    ),
    click.option(
        "--outlook-series",
        multiple=True,
        metavar="TERM",
        help="A label of the forecast in its file.",
    ),
    click.option(
        "--judge",
        multiple=True,
        metavar="WHAT:DATE=X[:SE]",
        help="A view on the cycle, trend, trend_level, trend_growth or a trend_shift, such as "
        "cycle:2019=0; may be repeated.",
    ),
    click.option(
        "--year-end",
        metavar="MONTH",
        help="The years of --outlook and --judge are fiscal ones that end in this month.",
    ),
)
