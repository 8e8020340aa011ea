"""Why the gap has moved between two runs, one change at a time, so that the parts add up."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ucm_hp.arrays import Floats
from ucm_hp.decomposition.result import Decomposition, solution_of
from ucm_hp.decomposition.solution import Solution, cycle_by_source, estimate_signals
from ucm_hp.errors import UcmError, warn
from ucm_hp.series.sample import Sample

CAUSES = ("revised_data", "new_data", "new_fit", "outlook", "judgement")
_ANOTHER = 0.9  # unrelated series differ by 1.4 times their spread


def explain_change(earlier: Decomposition, later: Decomposition) -> pd.DataFrame:
    """By date: the `previous` gap (for a new date, its forecast), the CAUSES, and the `current`.

    The data's effects are taken under the earlier model and filter. `new_fit` is all else that
    changes the gap from the data alone, such as parameters, outliers or earlier dates.
    """
    old, new = solution_of(earlier), solution_of(later)
    shift, count = _shift(old.sample, new.sample), len(new.sample.values)
    steps = max(shift + count - len(old.sample.values), 0)
    shared = np.arange(max(-shift, 0), count)  # the new dates that are not before the old start
    values = np.full(len(old.sample.values) + steps, np.nan)
    values[shared + shift] = new.sample.values[shared]
    was_known = np.pad(~np.isnan(old.sample.values), (0, steps))
    if np.isfinite(values[was_known]).sum() < 3:
        raise UcmError("The two runs have hardly any dates in common. Check the earlier file.")

    _warn_if_another(np.pad(old.sample.values, (0, steps), constant_values=np.nan), values)
    effects = old.specification.effects
    if not shift and effects.regressors and effects.names == new.specification.effects.names:
        longer = replace(effects, regressors=new.specification.effects.regressors)
        old = replace(old, specification=replace(old.specification, effects=longer))
    before, after = cycle_by_source(old, steps), cycle_by_source(new)
    revised, extended = (_under(old, v) for v in (np.where(was_known, values, np.nan), values))

    def now(path: Floats) -> Floats:
        moved = np.full(count, np.nan)
        moved[shared] = path[shared + shift]
        return moved

    return new.sample.timeline.frame(
        {
            "previous": now(before["data"] + before["outlook"] + before["judgement"]),
            "revised_data": now(revised - before["data"]),
            "new_data": now(extended - revised),
            "new_fit": after["data"] - now(extended),
            "outlook": after["outlook"] - now(before["outlook"]),
            "judgement": after["judgement"] - now(before["judgement"]),
            "current": new.smoothed.found["cycle"],
        }
    )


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


def _under(old: Solution, values: Floats) -> Floats:
    """The cycle of other values, from the data alone, under the old specification."""
    timeline = old.sample.timeline.extended(len(values))
    sample = replace(old.sample, raw=values, values=values, timeline=timeline, has_gaps=True)
    outliers = tuple(p for p in old.specification.outliers if not np.isnan(values[p.position]))
    specification = replace(old.specification, outliers=outliers, outlook=None, judgements=())
    return estimate_signals(sample, specification.with_shocks_of(sample), ["cycle"])[1].means[
        "cycle"
    ]
