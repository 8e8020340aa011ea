"""The flags for forecasts and judgements."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from ucm_hp.cli.flags import as_date, gathered
from ucm_hp.decomposition.outside.judgement import Judgement
from ucm_hp.decomposition.outside.outlook import KINDS, Outlook
from ucm_hp.errors import UcmError
from ucm_hp.io.reading import read_panel, read_series

_JUDGEMENT = re.compile(r"([^:]+):([^=]+)=([^:]+)(?::(.+))?")


@dataclass(frozen=True)
class Views:
    outlook: str | None = None
    outlook_series: tuple[str, ...] = ()
    outlook_kind: str | None = None
    outlook_error: float | None = None
    judge: tuple[str, ...] = ()
    since: str | None = None

    @property
    def paths(self) -> list[Path]:
        return [Path(name) for name in (self.outlook, self.since) if name]

    def arguments(self, for_panel: bool) -> dict[str, Any]:
        """Keyword arguments of `decompose`. For a panel, a file has a column for each series."""
        return {"outlook": self._outlook(for_panel), "judgement": list(map(_judgement, self.judge))}

    def _outlook(self, for_panel: bool) -> Outlook | dict[Any, Outlook] | None:
        if self.outlook is None:
            if self.outlook_series or self.outlook_kind or self.outlook_error is not None:
                raise UcmError("The --outlook-… flags describe an outlook. Add --outlook.")
            return None

        def made(values: Any) -> Outlook:
            error = 1.0 if self.outlook_error is None else self.outlook_error
            return Outlook(values, self.outlook_kind or "growth", relative_error=error)

        try:
            numbers = [float(part.strip() or "nan") for part in self.outlook.split(",")]
        except ValueError:
            terms = list(self.outlook_series) or None
            if for_panel:
                return {
                    name: made(values) for name, values in read_panel(self.outlook, terms).items()
                }
            return made(read_series(self.outlook, terms))
        return made(numbers)


def _judgement(text: str) -> Judgement:
    if match := _JUDGEMENT.fullmatch(text):
        component, date, *figures = match.groups("0")
        try:
            value, se = map(float, figures)
        except ValueError:
            pass
        else:
            return Judgement(component.replace("-", "_"), as_date(date), value, se)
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
        help="Your forecast: growth in percent for the next periods, or a dated file of it.",
    ),
    click.option(
        "--outlook-kind",
        type=click.Choice(KINDS),
        metavar="KIND",
        help="level, growth (on the period before; default), annualized or year-on-year.",
    ),
    error_flag,
    click.option(
        "--outlook-series",
        multiple=True,
        metavar="TERM",
        help="A label of the forecast in its file.",
    ),
    click.option(
        "--judge",
        multiple=True,
        metavar="COMPONENT:DATE=VALUE[:SE]",
        help="A view on the cycle, trend or trend_growth, such as cycle:2019=0; may be repeated.",
    ),
    click.option(
        "--since", metavar="LAST.json", help="Say why the gap has moved since that saved run."
    ),
)
