"""The figures that the page gives in words and in tables. Tags escape the text that they hold."""

from __future__ import annotations

import pandas as pd
from htmltools import Tag, TagList, tags

import ucm_hp as uh
from ucm_hp.explore.catalogue import date_labels
from ucm_hp.explore.figures import plain_gap
from ucm_hp.explore.recipe import Recipe

SEE_READING = "You can set that under “How to read the file”."
_YEARS_SHOWN = 9
_HEADINGS = {
    "growth": "Growth",
    "trend_growth": "Trend growth",
    "cycle": "Gap",
    "cycle_se": "± s.e.",
}


def last_date(result: uh.Decomposition) -> str:
    return date_labels(pd.Series(result.cycle).index[-1:])[0]


def notes(recipe: Recipe, result: uh.Decomposition) -> list[str]:
    """The readers' warnings, what the page has assumed, and the result's warnings."""
    offer = recipe.offer
    said = [text for each in (offer, *recipe.indicators) for text in each.loaded.warnings]
    if offer.has_projections:
        said.append(f"The page leaves out the projections after {offer.dates[-1]}.")
    if offer.frequency == "undated" and "freq" not in offer.reading:
        said.append(f"With no dates, the frequency is taken as quarterly. {SEE_READING}")
    return [*said, *result.warnings]


def headline(recipe: Recipe, result: uh.Decomposition) -> TagList:
    first = date_labels(pd.Series(result.cycle).index[:1])[0]
    facts = [f"{first} to {last_date(result)}", f"λ = {_lambda(result)}"]
    if result.smoothed.adjusted is not None:
        facts.append("seasonally adjusted here")
    used = {
        "indicators": recipe.indicators,
        "outlook": recipe.outlook_values,
        "judgement": recipe.views,
        "exclusion": recipe.exclude,
    }
    if names := [name for name, given in used.items() if given]:
        facts.append(f"with your {' and '.join(names)}")
    about = tags.p(" · ".join(facts), class_="hint")
    if notes(recipe, result):
        about.append(" · ", tags.a("see the warnings below", href="#notes"))
    return TagList(
        tags.div(tags.h2(recipe.offer.label), about),
        tags.div(
            tags.strong(_signed(pd.Series(result.cycle).iloc[-1], result), id="latest"),
            tags.p(f"gap at {last_date(result)}; {_band(result)}", class_="hint"),
            class_="latest",
        ),
    )


def cutoff(result: uh.Decomposition, per_year: float) -> str:
    return f"{result.filter.period / per_year:.3g} years (λ = {_lambda(result)})"


def verdicts(result: uh.Decomposition, today: uh.Decomposition) -> TagList:
    """What each method says of the sample's last date, and what has become of that."""
    ours, date = pd.Series(result.cycle), last_date(result)
    plain, later = plain_gap(result).iloc[-1], pd.Series(today.cycle)
    if len(later) == len(ours):
        revision = pd.Series(result.revision_variance).iloc[-1] ** 0.5
        return TagList(
            _card("plain", f"Plain HP at {date}", _signed(plain, result), "no band"),
            _card("ours", f"ucm-hp at {date}", _signed(ours.iloc[-1], result), _band(result)),
            _card("today", "Revision to expect", f"±{revision:,.2f}", "one s.d., as data arrive"),
        )
    now = later.iloc[len(ours) - 1]
    return TagList(
        _card("plain", f"Plain HP in {date}", _signed(plain, result), _miss(plain, now)),
        _card(
            "ours",
            f"ucm-hp in {date}",
            _signed(ours.iloc[-1], result),
            f"{_miss(ours.iloc[-1], now)}; {_band(result)}",
        ),
        _card("today", f"Today's estimate for {date}", _signed(now, result), "with all later data"),
    )


def years(result: uh.Decomposition) -> Tag:
    try:
        table = result.by_year().tail(_YEARS_SHOWN)
    except uh.UcmError as error:
        return tags.p(str(error), class_="hint")
    rows = [
        tags.tr(
            tags.th(f"{year}*" if row["is_forecast"] else str(year), scope="row"),
            *(tags.td(_cell(row[column])) for column in _HEADINGS),
            class_="forecast" if row["is_forecast"] else None,
        )
        for year, row in table.iterrows()
    ]
    unit = "Percent." if result.log else "In the series' units."
    return tags.table(
        tags.caption(unit, " * Not wholly observed." if table["is_forecast"].any() else ""),
        tags.thead(
            tags.tr(*(tags.th(text, scope="col") for text in ["Year", *_HEADINGS.values()]))
        ),
        tags.tbody(*rows),
        class_="table table-sm",
    )


def command(line: str) -> Tag:
    """Word by word, so that a line never breaks inside a flag."""
    return tags.code(*(tags.span(f"{word} ") for word in line.split(" ")))


def _card(kind: str, title: str, value: str, remark: str) -> Tag:
    return tags.div(tags.span(title), tags.strong(value), tags.small(remark), class_=kind)


def _cell(value: float) -> str:
    return "" if pd.isna(value) else f"{value:z,.2f}".replace("-", "−")


def _signed(value: float, result: uh.Decomposition) -> str:
    return f"{value:+z,.2f}".replace("-", "−") + ("%" if result.log else "")


def _band(result: uh.Decomposition) -> str:
    lower, upper = (pd.Series(edge).iloc[-1] for edge in result.smoothed.interval())
    return f"95% band {_cell(lower)} to {_cell(upper)}"


def _miss(then: float, now: float) -> str:
    return f"off by {abs(then - now):,.2f}"


def _lambda(result: uh.Decomposition) -> str:
    lamb = result.filter.lamb
    return f"{lamb:.3g}" if lamb < 100 or lamb >= 1e7 else f"{lamb:,.0f}"
