"""An outlook and judgements in words, as they were understood."""

from __future__ import annotations

import math

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.decomposition.outside.judgement import Judgement, judged_dates
from ucm_hp.decomposition.outside.outlook import Entry, PlacedOutlook
from ucm_hp.decomposition.result import Decomposition
from ucm_hp.report.round_tables import entry_name, outlook_tables
from ucm_hp.report.wording import figure, period_word, table_text
from ucm_hp.series.sample import Sample
from ucm_hp.series.timeline import Timeline

_KINDS = {
    "level": "levels",
    "growth": "growth in percent on the period before",
    "annualized": "growth in percent at an annual rate",
    "year-on-year": "growth in percent on a year before",
}
_MOST_ROWS = 16


def outlook_in_brief(outlook: PlacedOutlook, sample: Sample) -> str:
    """Its kind and its dates; empty if it has nothing left to say."""
    ahead = outlook.ahead(sample)
    if not ahead:
        return ""
    first, last = (entry_name(entry, sample.timeline) for entry in (ahead[0], ahead[-1]))
    kind = f"adjusted {outlook.kind}" if outlook.adjusted else outlook.kind
    return f"{kind}, {first}" if len(ahead) == 1 else f"{kind}, {first} to {last}"


def outlook_in_words(outlook: PlacedOutlook, sample: Sample) -> str:
    """How the figures were read, linked, and spread over a period that is partly observed."""
    timeline, ahead = sample.timeline, outlook.ahead(sample)
    of_what = ", seasonally adjusted" if outlook.adjusted else ""
    sentences = [f"Its figures are {_KINDS[outlook.kind]}{of_what}."]
    averaged = [entry for entry in ahead if entry.period is not None]
    if outlook.adjusted and averaged:
        sentences.append(
            "The table by year is of the unadjusted series, whose growth differs by any calendar "
            "effects, such as a leap day."
        )
    if averaged:
        longest = max(averaged, key=lambda entry: len(entry.dates))
        name, span = entry_name(longest, timeline), span_in_words(longest.dates, timeline)
        fiscal = "The fiscal year " if "/" in name else ""
        sentences.append(f"{fiscal}{name} is the average of {span}.")
    if passed := [entry for entry in outlook.entries if entry not in ahead]:
        last = entry_name(passed[-1], timeline)
        sentences.append(_link(outlook, sample) or f"Those up to {last} give way to the data.")
    elif outlook.kind == "level":
        sentences.append("They are taken as they stand, with no link to the data.")
    partly = [entry for entry in averaged if entry.dates.start <= sample.last]
    sentences += [_leverage(entry, sample) for entry in partly[-1:]]
    return " ".join(sentences)


def outlook_blocks(result: Decomposition) -> list[str]:
    """The table of the figures, unless each is one period of the path; and that of the path."""
    tables = outlook_tables(result)
    if tables is None:
        return []
    figures, path = tables
    blocks = []
    if (figures["from"] == figures["to"]).all():
        path = path.copy()
        path.insert(1, "given", path["date"].map(figures.set_index("date")["given"]))
    else:
        title = "The outlook as it was read, beside the model's own forecast"
        blocks.append(table_text(figures, title, _style(figures["given"].to_numpy()), index=False))
    title = "The path that the outlook implies, beside the model's own forecast"
    style = _style(path["level"].to_numpy())
    return [*blocks, table_text(path, title, style, index=False, most_rows=_MOST_ROWS)]


def judgement_in_words(judgement: Judgement, sample: Sample) -> str:
    """With the dates that it was taken to cover, and log points in percent too."""
    timeline = sample.timeline
    dates, notes = judged_dates(judgement, timeline), []
    if judgement.component == "trend_shift":
        dates = dates[:1]
    if timeline.calendar and span_in_words(dates, timeline) != str(judgement.date):
        notes.append(span_in_words(dates, timeline))
    if sample.log and judgement.component in ("trend_growth", "trend_shift"):
        exact = 100 * math.expm1(min(judgement.value / 100, 100))
        if abs(exact - judgement.value) >= 0.1:
            notes.append(f"log points, or {exact:+.1f}%")
    return f"{judgement} ({'; '.join(notes)})" if notes else str(judgement)


def _link(outlook: PlacedOutlook, sample: Sample) -> str:
    link = outlook.linked(sample)
    if link is None:
        return ""
    date, value = entry_name(link.entry, sample.timeline), link.entry.value
    if outlook.adjusted:
        how = "ratio" if link.by_ratio else "difference"
        return f"They are linked to the adjusted data at {date}, by their {how}."
    if math.isclose(value, link.observed, rel_tol=1e-9):
        return f"They agree with the data at {date}."
    where = f"At {date} it has {figure(value, 6)} and the data {figure(link.observed, 6)}"
    if link.by_ratio:
        return f"{where}, so it is linked by a factor of {link.observed / value:.5g}."
    return f"{where}, so it is linked by adding {figure(link.observed - value, 3, '+')}."


def _leverage(entry: Entry, sample: Sample) -> str:
    """An average that is partly known puts all of its rounding on the rest."""
    count, left = len(entry.dates), entry.dates.stop - 1 - sample.last
    word = period_word(sample.timeline)
    rest = f"the last {word}" if left == 1 else f"the other {left}"
    return (
        f"With {count - left} of {count} {word}s observed, 0.1 more for "
        f"{entry_name(entry, sample.timeline)} lifts {rest} by about {0.1 * count / left:.2g}."
    )


def span_in_words(dates: range, timeline: Timeline) -> str:
    first, last = timeline.label(dates[0]), timeline.label(dates[-1])
    return first if len(dates) == 1 else f"{first} to {last}"


def _style(levels: Floats) -> str:
    """Two decimals, or more for a series of small numbers."""
    largest = float(np.abs(levels).max()) or 1.0
    return f"z,.{min(max(2 - math.floor(math.log10(largest)), 2), 12)}f"
