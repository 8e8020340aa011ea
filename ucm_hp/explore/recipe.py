"""One run of `decompose`, in three forms that agree: its result, its command and its Python."""

from __future__ import annotations

import math
import re
import shlex
import warnings
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import pandas as pd

import ucm_hp as uh
from ucm_hp.explore.catalogue import Offer

Date = str | int  # a whole number is a year, or a position in undated data
REPORT, WORKBOOK = "report.html", "gap.xlsx"
_LONGEST_LIST = 42  # characters between brackets on one line


class TypedJudgement(NamedTuple):
    component: str
    date: str
    value: str
    se: str


@dataclass(frozen=True)
class Controls:
    """What the controls hold, as it was typed. `steps_back` counts from the last observation."""

    offer: Offer
    log: bool = True
    indicators: tuple[Offer, ...] = ()
    steps_back: int = 0
    cutoff_years: float | None = None
    outlook: str = ""
    outlook_kind: str = "growth"
    judgements: tuple[TypedJudgement, ...] = ()
    exclude: str = ""


class View(NamedTuple):
    """The arguments of a `Judgement`."""

    component: str
    date: Date
    value: float
    se: float


@dataclass(frozen=True)
class Recipe:
    """`last` is where the data are cut, if they are. An outlook's `dates` may be empty."""

    offer: Offer
    log: bool
    indicators: tuple[Offer, ...] = ()
    last: Date | None = None
    period: float | None = None
    outlook_values: tuple[float, ...] = ()
    outlook_dates: tuple[Date, ...] = ()
    outlook_kind: str = "growth"
    views: tuple[View, ...] = ()
    exclude: tuple[tuple[Date, Date], ...] = ()

    @classmethod
    def of(cls, controls: Controls) -> Recipe:
        offer, years = controls.offer, controls.cutoff_years
        dates, values = _outlook(controls.outlook)
        recipe = cls(
            offer,
            controls.log,
            controls.indicators,
            period=None if years is None else round(years * offer.per_year, 2),
            outlook_values=values,
            outlook_dates=dates,
            outlook_kind=controls.outlook_kind if values else "growth",
            views=tuple(
                _view(t) for t in controls.judgements if t.date.strip() and t.value.strip()
            ),
            exclude=_stretches(controls.exclude),
        )
        if not (controls.steps_back or offer.has_projections):
            return recipe
        last = _date(offer.dates[max(len(offer.dates) - 1 - controls.steps_back, 0)])
        # An episode that has not begun by then is nothing to exclude, and no mistake either.
        begun = tuple(s for s in recipe.exclude if not _lies_ahead(s[0], last, offer))
        return replace(recipe, last=last, exclude=begun)

    def without_views(self) -> Recipe:
        """The same run on the data alone."""
        return Recipe(self.offer, self.log, self.indicators, self.last, self.period)

    def run(self) -> uh.Decomposition:
        arguments = self._plain_arguments()
        if self.period:
            arguments["filter"] = uh.Filter.hp(period=self.period)
        if self.indicators:
            arguments["indicators"] = {name: self._cut(o) for name, o in self._by_name.items()}
        if self.outlook_values:
            arguments["outlook"] = uh.Outlook(self._outlook, self.outlook_kind)
        if self.views:
            arguments["judgement"] = [uh.Judgement(*view) for view in self.views]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", uh.UcmWarning)  # they stay in the result
            return uh.decompose(self._cut(self.offer), **arguments)

    def command(self) -> str:
        offer, words = self.offer, ["ucm-hp", "gap"]
        if offer.file is None:
            words += ["--example", str(offer.example)] + ([] if self.log else ["--no-log"])
        else:
            words += [offer.file.path] + (["--log"] if self.log else [])
        flags: list[tuple[str, Any]] = [("--series", offer.series)]
        for name, value in offer.reading.items():
            if name == "dayfirst":
                words.append("--dayfirst" if value else "--monthfirst")
            else:
                flags.append((f"--{name}", value))
        flags += [("--to", self.last), ("--period", self.period)]
        flags += [("--indicator", _named(indicator)) for indicator in self.indicators]
        if self.outlook_values:
            entries = list(map(str, self.outlook_values))
            if self.outlook_dates:
                entries = [f"{d}={v}" for d, v in zip(self.outlook_dates, entries, strict=True)]
            flags += [("--outlook", ",".join(entries)), ("--outlook-kind", self.outlook_kind)]
        flags += [("--judge", "{}:{}={}:{}".format(*view)) for view in self.views]
        flags += [("--exclude", a if a == b else f"{a}:{b}") for a, b in self.exclude]
        flags += [("--out", REPORT), ("--out", WORKBOOK)]
        for flag, value in flags:
            if value is not None:
                words += [flag, str(value)]
        return shlex.join(words)

    def python(self) -> str:
        lines, arguments = ["import ucm_hp as uh", "", f"y = {self._reading(self.offer)}"], ["y"]
        if self.period:
            arguments.append(f"uh.Filter.hp(period={self.period})")
        arguments += [f"{name}={value!r}" for name, value in self._plain_arguments().items()]
        made = {}
        if self.indicators:
            made["indicators"] = _listed(
                [f"{name!r}: {self._reading(o)}" for name, o in self._by_name.items()], "{}"
            )
        if self.outlook_values:
            made["outlook"] = f"uh.Outlook({self._outlook!r}, {self.outlook_kind!r})"
        if self.views:
            made["judgement"] = _listed([f"uh.Judgement{tuple(view)!r}" for view in self.views])
        lines += [f"{name} = {code}" for name, code in made.items()]
        arguments += [f"{name}={name}" for name in made]
        lines.append("gap = uh.decompose" + _listed(arguments, "()"))
        return "\n".join([*lines, *(f"uh.save(gap, {name!r})" for name in (REPORT, WORKBOOK))])

    @property
    def _by_name(self) -> dict[str, Offer]:
        """The indicators. Two files may both head their column "value"."""
        found: dict[str, Offer] = {}
        for number, offer in enumerate(self.indicators, 1):
            name = str(offer.loaded.values.name)
            found[f"{name} {number}" if name in found else name] = offer
        return found

    @property
    def _outlook(self) -> list[float] | dict[Date, float]:
        if self.outlook_dates:
            return dict(zip(self.outlook_dates, self.outlook_values, strict=True))
        return list(self.outlook_values)

    def _plain_arguments(self) -> dict[str, Any]:
        """The arguments of `decompose` whose `repr` is their Python."""
        arguments: dict[str, Any] = {"log": self.log}
        if _is_undated(self.offer) and "freq" in self.offer.reading:
            arguments["freq"] = self.offer.reading["freq"]
        if self.exclude:
            arguments["exclude"] = list(self.exclude)
        return arguments

    def _cut(self, offer: Offer) -> pd.Series[float]:
        values = offer.loaded.values
        if _is_undated(offer) != _is_undated(self.offer):
            return values  # there is no common date to cut at
        return values.loc[: _label(self.last, offer)]

    def _reading(self, offer: Offer) -> str:
        """The Python that gives `_cut(offer)`."""
        if offer.file is None:
            code = f"uh.example({offer.example!r})"
        else:
            arguments = [repr(name) for name in (offer.file.path, offer.series) if name]
            arguments += [f"{name}={value!r}" for name, value in offer.reading.items()]
            code = f"uh.read_series({', '.join(arguments)})"
        if self.last is None or _is_undated(offer) != _is_undated(self.offer):
            return code
        return f"{code}.loc[:{_label(self.last, offer)!r}]"


def _lies_ahead(date: Date, last: Date, offer: Offer) -> bool:
    """Whether the date is in the series, but after `last`."""
    values = offer.loaded.values
    try:
        later = len(values.loc[_label(date, offer) :])
    except (KeyError, TypeError, ValueError):
        return False  # the library will say what is wrong with it
    return 0 < later <= len(values) - len(values.loc[: _label(last, offer)])


def _label(date: Date | None, offer: Offer) -> Any:
    """The date as `.loc` takes it, for which a year is text."""
    return date if date is None or _is_undated(offer) else str(date)


def _is_undated(offer: Offer) -> bool:
    return isinstance(offer.loaded.values.index, pd.RangeIndex)


def _named(offer: Offer) -> str:
    """An indicator as --indicator names it."""
    if offer.file is None:
        return str(offer.example)
    return ":".join(filter(None, [offer.file.path, offer.series, offer.reading.get("freq")]))


def _listed(items: list[str], brackets: str = "[]") -> str:
    """On one line if they fit, and else a line for each."""
    inside = ", ".join(items)
    if len(inside) > _LONGEST_LIST:
        inside = "\n" + "".join(f"    {item},\n" for item in items)
    return brackets[0] + inside + brackets[1]


def _date(text: str) -> Date:
    text = text.strip()
    return int(text) if text.isdecimal() else text


def _number(text: str, where: str) -> float:
    try:
        number = float(text.strip().removesuffix("%").replace("−", "-"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise uh.UcmError(f"{where}, {text.strip()!r} is not a number. Write it like -1.5.")
    return number


def _outlook(text: str) -> tuple[tuple[Date, ...], tuple[float, ...]]:
    """The dates, if any, and the values of "0.5, 0.6" or "2010: 2.5, 2011: 3"."""
    if re.search(r"\d,\d", text) and "." not in text and re.search(r"[\s;]", text.strip()):
        raise uh.UcmError("In the outlook, write decimals with a point: 0.5, 0.6.")
    entries = re.findall(r"[^\s,;]+", re.sub(r"\s*[:=]\s*", "=", text))
    pairs = [entry.rpartition("=") for entry in entries]
    dates = tuple(_date(date) for date, _, _ in pairs if date)
    if dates and len(set(dates)) < len(pairs):
        raise uh.UcmError(
            "In the outlook, give each value a date of its own, like 2010: 2.5, 2011: 3; or none."
        )
    return dates, tuple(_number(value, "In the outlook") for _, _, value in pairs)


def _view(typed: TypedJudgement) -> View:
    value, se = (_number(n, "In the judgement") for n in (typed.value, typed.se.strip() or "0"))
    return View(typed.component, _date(typed.date), value, se)


def _stretches(text: str) -> tuple[tuple[Date, Date], ...]:
    """The first and last dates of each of "2001, 2008Q4 to 2009Q2"."""
    stretches = []
    for entry in filter(str.strip, re.split("[,;]", text)):
        first, *rest = re.split(
            r"\s+(?:to|-)\s+|[:–]|(?<=^\d{4})-(?=\d{4}$)", entry.strip(), maxsplit=1
        )
        stretches.append((_date(first), _date(rest[0] if rest else first)))
    return tuple(stretches)
