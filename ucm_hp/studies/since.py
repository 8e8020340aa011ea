"""Why the gap has moved between two runs, one change at a time, so that the parts add up.

Each step keeps the earlier run's outlook and judgements until it is their turn. So new data count
by how far they are from what that run expected, and a view that is unchanged counts for nothing.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ucm_hp.arrays import Floats
from ucm_hp.decomposition.outside.judgement import Judgement
from ucm_hp.decomposition.result import Decomposition, solution_of
from ucm_hp.decomposition.solution import Solution, estimate_signals
from ucm_hp.decomposition.specification import Specification
from ucm_hp.errors import UcmError, warn
from ucm_hp.estimation.treatments import without
from ucm_hp.indicators.screening import is_long_enough
from ucm_hp.series.sample import Sample

CAUSES = ("revised_data", "new_data", "new_fit", "outlook", "judgement")  # and maybe "indicators"
_ANOTHER = 0.9  # unrelated series differ by 1.4 times their spread
_REBASED = 5.0  # percent, by which no revision moves the level of a series


class Change(NamedTuple):
    """`table` has by date the `previous` gap (for a new date, its forecast), the causes, and the
    `current` one. `surprises` has each new `date`, and its `surprise` in the modelled units.
    """

    table: pd.DataFrame
    surprises: pd.DataFrame

    @property
    def causes(self) -> list[str]:
        return list(self.table.columns[1:-1])


def explain_change(earlier: Decomposition, later: Decomposition) -> pd.DataFrame:
    """The table of `trace_change`."""
    return trace_change(earlier, later).table


def trace_change(earlier: Decomposition, later: Decomposition) -> Change:
    """The data's effects are taken under the earlier model and filter.

    `new_fit` is all else but the views and the indicators, such as parameters, outliers or the
    first date. `indicators`, where either run has any, is the effect of their new and revised
    values and of those that were added or dropped.
    """
    old, new = solution_of(earlier), solution_of(later)
    shift, count = _shift(old.sample, new.sample), len(new.sample.values)
    steps = max(shift + count - len(old.sample.values), 0)
    shared = np.arange(max(-shift, 0), count)  # the new dates that are not before the old start
    values = np.full(len(old.sample.values) + steps, np.nan)
    values[shared + shift] = new.sample.values[shared]
    old_values = np.pad(old.sample.values, (0, steps), constant_values=np.nan)
    was_known = ~np.isnan(old_values)
    if np.isfinite(values[was_known]).sum() < 3:
        raise UcmError("The two runs have hardly any dates in common. Check the earlier file.")
    _warn_if_another(old_values, values)
    if shift > 0:
        values = _with_old_start(values, old_values, shift, old.sample.log)
    rebasing = _rebasing(old, old_values, values)
    values -= rebasing
    if rebasing:
        _warn_of_old_base(old.specification.judgements, new.specification.judgements, rebasing)

    effects = old.specification.effects
    if not shift and effects.regressors and effects.names == new.specification.effects.names:
        longer = replace(effects, regressors=new.specification.effects.regressors)
        old = replace(old, specification=replace(old.specification, effects=longer))

    def on_new_dates(path: Floats) -> Floats:
        moved = np.full(count, np.nan)
        moved[shared] = path[shared + shift]
        return moved

    previous = estimate_signals(old.sample, old.specification, ["cycle"], steps)[1].means["cycle"]
    previous[: len(old.sample.values)] = old.smoothed.means["cycle"]
    revised = _under(old, np.where(was_known, values, np.nan))
    # The old data may give other shocks today than they did in an earlier release. That is no news.
    redone = previous - _under(old, old_values)["cycle"] if old.specification.guard else 0.0
    outlook = old.specification.outlook and old.specification.outlook.moved(shift)
    refitted = replace(new.specification, outlook=outlook, judgements=old.specification.judgements)
    in_old_base = replace(new.sample, values=new.sample.values - rebasing)
    stages = {
        "previous": on_new_dates(previous),
        "revised_data": on_new_dates(revised["cycle"] + redone),
        "new_data": on_new_dates(_under(old, values)["cycle"] + redone),
        **_refit_stages(old, shift, in_old_base, refitted),
        "outlook": _with_new_outlook(new, old.specification.judgements, rebasing),
        "judgement": new.smoothed.means["cycle"],
    }
    causes = dict(zip(list(stages)[1:], np.diff(list(stages.values()), axis=0), strict=True))
    table = {"previous": stages["previous"], **causes, "current": stages["judgement"]}

    surprise = on_new_dates(values - revised["series"])
    fresh = np.flatnonzero(~np.isnan(surprise) & (np.arange(count) + shift > old.sample.last))
    dates = new.sample.timeline.labels(fresh) if len(fresh) else []
    surprises = pd.DataFrame({"date": dates, "surprise": surprise[fresh]})
    return Change(new.sample.timeline.frame(table), surprises)


def _shift(old: Sample, new: Sample) -> int:
    """The position in the old series at which the new one starts."""
    if old.log != new.log:
        raise UcmError(
            f"The earlier run was {'in' if old.log else 'not in'} logs and this one is not the "
            "same, so their gaps are in different units. Set --log as it was then."
        )
    own, other = old.timeline, new.timeline
    if (
        bool(own.calendar) != bool(other.calendar)
        or abs((own.per_year or 1) / (other.per_year or 1) - 1) > 0.02
    ):
        raise UcmError("The earlier run is of another frequency. Give a run of the same series.")
    return own.span(other.date(0)).start if own.calendar else 0


def _warn_if_another(old: Floats, new: Floats) -> None:
    """No revision changes most growth rates by as much as they vary."""
    changes = np.diff([old, new])
    changes = changes[:, np.isfinite(changes).all(axis=0)]
    if not changes.size:
        return
    revised, usual = (
        np.median(np.abs(x - np.median(x))) for x in (np.diff(changes, axis=0), changes)
    )
    if revised > _ANOTHER * usual > 0:
        warn(
            "The two runs' data differ by more than revisions do. Check that the earlier run is of "
            "the same series, in the same units."
        )


def _with_old_start(values: Floats, old_values: Floats, count: int, log: bool) -> Floats:
    """Put back the first `count` dates, linked to the new data: leaving them out is no revision."""
    at = int(np.isfinite(values + old_values).argmax())
    start = old_values[:count] + values[at] - old_values[at]
    if not log and np.nanmin(old_values) > 0 and values[at] > 0:
        start = old_values[:count] * values[at] / old_values[at]
    return np.concatenate([start, values[count:]])


def _rebasing(old: Solution, old_values: Floats, values: Floats) -> float:
    """What a new base year adds to the logs. It moves no gap, but the old views lack it."""
    model, differences = old.specification.split.model, values - old_values
    if not (old.sample.log and model.d + model.seasonal_d):
        return 0.0
    latest = float(np.median(differences[~np.isnan(differences)][-8:]))
    return latest if abs(latest) > _REBASED else 0.0


def _warn_of_old_base(old: Sequence[Judgement], new: Sequence[Judgement], rebasing: float) -> None:
    for view in new:
        if view in old and view.component in ("trend", "trend_level"):
            warn(
                f"The series' level has moved by {100 * np.expm1(rebasing / 100):+.1f}% since the "
                f"earlier run, as with a new base year, but the judgement of the {view} has not. "
                "Restate it in the new units."
            )


def _under(old: Solution, values: Floats) -> dict[str, Floats]:
    """The estimates from other values, under the old model and views."""
    timeline = old.sample.timeline.extended(len(values))
    raw = old.sample.in_levels(values)
    sample = replace(old.sample, raw=raw, values=values, timeline=timeline, has_gaps=True)
    outliers = tuple(p for p in old.specification.outliers if not np.isnan(values[p.position]))
    return _estimates(sample, replace(old.specification, outliers=outliers).with_shocks_of(sample))


def _refit_stages(
    old: Solution, shift: int, sample: Sample, refitted: Specification
) -> dict[str, Floats]:
    """The cycle under the new fit: with the old values of any indicators, and then with the new."""
    cycle, linked = _estimates(sample, refitted)["cycle"], old.specification.indicators
    if linked is None and refitted.indicators is None:
        return {"new_fit": cycle}
    usable = without(refitted.excluded, sample.values)
    moved = [each.moved(shift) for each in linked.matched] if linked else []
    earlier = refitted.linked_to([each for each in moved if is_long_enough(each, usable)], sample)
    return {"new_fit": _estimates(sample, earlier)["cycle"], "indicators": cycle}


def _with_new_outlook(new: Solution, judgements: tuple[Judgement, ...], rebasing: float) -> Floats:
    """The new run's cycle, but under the earlier `judgements`."""
    factors = {"trend_level": float(np.exp(rebasing / 100))}
    rebased = []
    for view in judgements:
        factor = factors.get(view.component, 1.0)
        value = view.value * factor + (rebasing if view.component == "trend" else 0.0)
        rebased.append(replace(view, value=value, se=view.se * factor))
    return _estimates(new.sample, replace(new.specification, judgements=tuple(rebased)))["cycle"]


def _estimates(sample: Sample, specification: Specification) -> dict[str, Floats]:
    """The cycle and the series. Views that no longer fit, as after a later start, are left out."""
    while True:
        try:
            return estimate_signals(sample, specification, ["cycle", "series"])[1].means
        except UcmError:
            if specification.judgements:
                specification = replace(specification, judgements=specification.judgements[1:])
            elif specification.outlook:
                specification = replace(specification, outlook=None)
            else:
                raise
