"""Warnings of an outlook or a judgement that probably says something else than was meant."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ucm_hp.decomposition.outside.informed import Informed
from ucm_hp.decomposition.outside.judgement import Judgement
from ucm_hp.decomposition.outside.outlook import PlacedOutlook
from ucm_hp.decomposition.outside.scales import look_like_fractions
from ucm_hp.decomposition.outside.stated_dates import checked_year_end, warn_of_doubtful_date
from ucm_hp.decomposition.outside.statements import SIGNALS
from ucm_hp.errors import warn
from ucm_hp.series.sample import Sample

_FAR = 3.0  # standard errors, which a forecaster is seldom from the model
_ABSURD = 6.0  # the same for a judgement, whose purpose is to differ from it
_BENT = (
    1.1  # times its own move, since the neighbours of a year's average always move a little more
)
_LIKELIER = 3.0  # 2·ln of the odds, 4.5 to 1, at which growth is suspected of being an annual rate


def warn_of_statements(informed: Informed) -> None:
    sample, outlook = informed.sample, informed.specification.outlook
    if outlook and outlook.ahead(sample):
        _warn_of_outlook(informed, outlook)
    elif outlook:
        warn(
            "The outlook is stale or empty: it says nothing of any date after "
            f"{sample.timeline.label(sample.last)}, and was not used. Give a newer one."
        )
    for view in informed.specification.judgements:
        warn_of_doubtful_date(view.date, sample.timeline, checked_year_end(view.year_end))
        _warn_of_fraction(view, sample)
    if informed.judgements:
        _warn_of_judgements(informed)


def _warn_of_fraction(view: Judgement, sample: Sample) -> None:
    """0.018 for a growth of 1.8% is well within what the data allow, so nothing else shows it."""
    is_percent = sample.log and view.component in ("trend_growth", "trend_shift")
    if is_percent and look_like_fractions([view.value] * 2, sample):
        warn(
            f"The judgement of the {view} is in percent, so {view.value:g} is {view.value:g}%. If "
            "it is a fraction, multiply it by 100."
        )


def _warn_of_judgements(informed: Informed) -> None:
    given = informed.without_outlook.given
    surprises = np.abs(given.whitening @ given.surprises)
    sentences = [_bending(informed)]
    if surprises.max() > _ABSURD:
        sentences.insert(
            0,
            f"{informed.statements[int(surprises.argmax())].describe()} lies "
            f"{surprises.max():.0f} standard errors from what the data and any judgements before "
            "it imply, and may bend the whole path. Check its units (100·ln for a trend in logs, "
            "or use trend_level), give it a standard error, or date one judgement by the year for "
            "that year's average.",
        )
    if any(sentences):
        warn(" ".join(sentences).strip())


def _bending(informed: Informed) -> str:
    """The trend is smooth, so it meets a view of a sudden change by swinging far on either side."""
    given, sample = informed.without_outlook.given, informed.sample
    statements, length = informed.statements[: informed.judgements], len(sample.values)
    moves = given.moves(given.surprises)
    own = np.abs(given.sums.of(moves))
    elsewhere = np.abs(moves[SIGNALS.index("cycle"), :length])
    errors = np.sqrt(informed.extractor.scaled(informed.prior).mses["cycle"][:length])
    elsewhere[elsewhere < errors] = 0.0  # it is then well within the band
    for statement in statements:
        elsewhere[statement.dates.start : statement.dates.stop] = 0.0
    at = int(elsewhere.argmax())
    if elsewhere[at] > _BENT * own.max():
        pulls = given.moves(np.diag(given.surprises))[SIGNALS.index("cycle"), :, at]
        number = int(np.abs(pulls).argmax())
        return (
            f"{statements[number].describe()} bends other dates by more than it moves its own: the "
            f"gap by {elsewhere[at]:.3g} at {sample.timeline.label(at)}, against "
            f'{own[number]:.3g}. If the trend moved at once, say so with a "trend_shift". '
            "Otherwise give the judgement a standard error."
        )
    return ""


def _warn_of_outlook(informed: Informed, outlook: PlacedOutlook) -> None:
    surprise = _largest_surprise(informed)
    if _seems_adjusted(informed, outlook, surprise):
        warn(
            f"The outlook lies {surprise:.1f} standard errors from the model's own forecast, and "
            "lacks the series' seasonal pattern. If it is seasonally adjusted, say so with "
            "adjusted=True (--outlook-adjusted)."
        )
        return
    is_doubtful = surprise > _FAR
    is_fast_growth = (
        outlook.kind == "growth"
        and (informed.sample.timeline.per_year or 1) > 1
        and all(entry.value > 0 for entry in outlook.entries)
    )
    if is_fast_growth and not is_doubtful and surprise**2 > _LIKELIER:
        reread = replace(informed.specification, outlook=replace(outlook, kind="annualized"))
        as_annual = _largest_surprise(Informed.of(informed.sample, reread, ["cycle"]))
        is_doubtful = surprise**2 - as_annual**2 > _LIKELIER
    if is_doubtful:
        warn(
            f"The outlook lies {surprise:.1f} standard errors from the model's own forecast. "
            + _what_to_check(outlook, informed.sample)
        )


def _what_to_check(outlook: PlacedOutlook, sample: Sample) -> str:
    if outlook.kind != "level":
        return (
            'Check its kind and units: "growth" is percent on the period before, and "annualized" '
            "the same at an annual rate."
        )
    if outlook.linked(sample):
        return "Its levels are linked to the data, so check the growth that they imply."
    return (
        "Check its units: its levels are taken as they stand, and a year's as its average, not its "
        "total. To link other units or another base to the data, add its figure for an observed "
        "date or year."
    )


def _seems_adjusted(informed: Informed, outlook: PlacedOutlook, surprise: float) -> bool:
    if outlook.adjusted or "seasonal" not in informed.extractor.names or surprise**2 < _LIKELIER:
        return False
    reread = replace(informed.specification, outlook=replace(outlook, adjusted=True))
    as_adjusted = _largest_surprise(Informed.of(informed.sample, reread, ["cycle"]))
    return as_adjusted < _FAR and surprise**2 - as_adjusted**2 > _LIKELIER


def _largest_surprise(informed: Informed) -> float:
    """Of the outlook's figures and their running sums, in standard errors of the model's own.

    Figures that rest on an excluded date are not the model's to foresee.
    """
    given, length = informed.expected, informed.values.shape[1]
    rows = np.arange(informed.judgements, len(informed.statements))
    if informed.specification.excluded:
        excluded = informed.specification.excluded_within(length)[given.sums.dates]
        rows = rows[~given.sums.weights[rows][..., excluded].any(axis=(1, 2))]
    surprises, covariance = given.surprises[rows], given.covariance[rows][:, rows]
    alone = surprises**2 / covariance.diagonal()
    summed = surprises.cumsum() ** 2 / covariance.cumsum(0).cumsum(1).diagonal()
    return math.sqrt(max([0.0, *alone.tolist(), *summed.tolist()]))
