"""What plain HP would say of the latest gap, and why, if that is far from what we say."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.decomposition.solution import Solution, cycle_by_source
from ucm_hp.errors import UcmError, collected_warnings
from ucm_hp.hp.plain import hpfilter
from ucm_hp.models.filters import like_hp
from ucm_hp.report.wording import Row

_BASEL_LAMBDA = 400_000
_YEARS_SHOWN = 5
_MOST_STEPS = 5000
_SOURCES = {"indicators": "the indicators", "outlook": "the outlook", "judgement": "the judgements"}


def plain_hp_rows(solution: Solution, number: Callable[[float, str], str]) -> Iterator[Row]:
    """`number` writes a value to the gap's digits, given the format's sign."""
    sample, filter = solution.sample, solution.specification.split.filter
    if solution.specification.is_implied or np.isfinite(sample.values).sum() <= 2:
        return
    like, means = like_hp(filter), solution.from_data.found
    adjusted = (means.get("adjusted", sample.values) + 0 * sample.values)[: sample.last + 1]
    plain = hpfilter(adjusted, like.lamb).cycle[-1]
    text = f"would say {number(plain, '+')}{'%' if sample.log else ''}"
    if like != filter:
        text += f" with λ = {like.lamb:.6g}"
    if "adjusted" in means:
        text += " on the adjusted series"
    if reason := _reason(solution, adjusted, plain, like.lamb):
        text += f". {reason}"
    yield "Plain HP", text
    is_quarterly = sample.timeline.per_year in (4, None)
    if like == filter and is_quarterly and round(like.lamb) == _BASEL_LAMBDA:
        yield (
            "Basel gap",
            "is that plain, one-sided filter of the credit-to-GDP ratio, and not this estimate. "
            "Get it with hpfilter(y, 400_000, one_sided=True) (ucm-hp hp FILE --lambda 400000 "
            "--one-sided).",
        )


def _reason(solution: Solution, adjusted: Floats, plain: float, lamb: float) -> str:
    """If the two gaps are far apart: what the user added, where that makes most of the distance.

    Or else the forecast, if plain HP would agree with us given it.
    """
    sample, last = solution.sample, solution.sample.last
    ours, revision = solution.smoothed.means["cycle"][last], solution.revision_variance[last] ** 0.5
    # Far apart is two revisions' standard deviations, or one if it turns the sign.
    if not abs(ours - plain) > (1 if ours * plain < 0 else 2) * revision > 0:
        return ""
    parts = {name: path[last] for name, path in cycle_by_source(solution).items()}
    shares = {name: parts[name] / (ours - plain) for name in _SOURCES if name in parts}
    if sum(shares.values()) > 0.5:
        return f"The difference comes mainly from {_SOURCES[max(shares, key=shares.__getitem__)]}."
    per_year = sample.timeline.per_year or 4.0
    shown = max(round(_YEARS_SHOWN * per_year), 1)
    steps = max(min(round(solution.specification.split.filter.period), _MOST_STEPS), shown)
    try:
        with collected_warnings():
            ahead = solution.forecast(steps, ["adjusted"]).means["adjusted"]
    except UcmError:  # a regressor has no future values
        return ""
    path = np.concatenate([adjusted, np.full(len(sample.values) - last - 1, np.nan), ahead])
    if abs(hpfilter(path, lamb).cycle[last] - ours) > abs(plain - ours) / 2:
        return ""
    # Plain HP's last value is its two-sided one if the series jumps to its trend and follows it.
    trend = hpfilter(adjusted, lamb).trend
    distance = len(sample.values) - 1 - last + shown
    theirs = trend[-1] + distance * (trend[-1] - trend[-2])
    expected, assumed = (
        _change(sample.log, end - adjusted[-1]) for end in (ahead[shown - 1], theirs)
    )
    span = f"{_YEARS_SHOWN} years" if sample.timeline.per_year else f"{shown} periods"
    text = (
        f"The cause is the forecast: this gap expects the series to move by {expected} in the next "
        f"{span}, where plain HP in effect assumes {assumed}."
    )
    if solution.specification.outlook:
        return text
    return f"{text} If you expect otherwise, give an outlook (--outlook)."


def _change(log: bool, difference: float) -> str:
    if log:
        return f"{100 * np.expm1(difference / 100):+.1f}%"
    return f"{difference:+,.0f}" if abs(difference) >= 100 else f"{difference:+.3g}"
