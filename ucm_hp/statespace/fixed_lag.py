"""Fixed-lag smoothing: the signals at each date t, given the values up to t + lag.

Each later innovation v adds w·v to an estimate, and takes w²F off its MSE. With x the covariance of
the estimate's error with the state,

    w = z′x/F;    x ← T(x − K·z′x).

Where the gains are constant, so are the weights, and the estimates are a moving average of the
innovations. While a state is diffuse, `lookahead` does the work.

Shapes: q estimates, s signals, m series, k states, n dates, p observations a date.
"""

import numpy as np

from ucm_hp import lanes
from ucm_hp.arrays import Floats, Indices, Ints
from ucm_hp.compiler import kernel, subroutine
from ucm_hp.progress import progress_bar
from ucm_hp.statespace.gains import Gains
from ucm_hp.statespace.lookahead import Pending, before_first, from_filter
from ucm_hp.statespace.means import steady_runs
from ucm_hp.statespace.smoother import Moments

_DATES_AT_ONCE = 16_384  # bounds the memory
_FADED = 1e-17  # of its first size: a covariance this small moves no digit of an estimate


def smooth_with_lag(gains: Gains, values: Floats, lag: int, sigma2: float) -> Moments:
    """The signals at each date t given the values up to t + `lag`, or as far as there are any."""
    innovations, mean = gains.filter(values)
    length, resolved = len(gains.slot), _last_diffuse_date(gains)
    lagged = Moments(mean, np.empty((len(mean), length)))
    with progress_bar(length, "dates") as advance:
        if gains.first:
            pending = before_first(gains, len(values))
            _finish(pending, np.arange(gains.first), gains, innovations, lag, resolved)
            pending.store(np.arange(gains.first), *lagged, sigma2)
        for start in range(gains.first, resolved, _DATES_AT_ONCE):
            dates = np.arange(start, min(start + _DATES_AT_ONCE, resolved))
            pending = from_filter(gains, mean, dates)
            _finish(pending, dates, gains, innovations, lag, resolved)
            pending.store(dates, *lagged, sigma2)
        advance(resolved)

        done = resolved
        runs = steady_runs(gains.slot, resolved, length) if gains.per_date == 1 else []
        for run in [*runs, range(length, length)]:
            for start in range(done, run.start, _DATES_AT_ONCE):
                stop = min(start + _DATES_AT_ONCE, run.start)
                part = Moments(mean[:, :, start:stop], lagged.mse[:, start:stop])
                added = _from_dates(gains, innovations, np.arange(start, stop), lag)[0]
                part.mean[...] += added.mean
                part.mse[...] = sigma2 * np.maximum(added.mse, 0.0)
                advance(stop - start)
            done = _average(gains, innovations, run, lag, sigma2, lagged) if run else run.start
            advance(done - run.start)
    return lagged


def _last_diffuse_date(gains: Gains) -> int:
    """The date whose update leaves every state with a finite variance."""
    steps = np.flatnonzero(gains.diffuse_row)
    if not len(steps):
        return gains.first
    slot = np.uint32(steps[-1] // gains.per_date)
    return gains.first + int(gains.slot[gains.first :].searchsorted(slot))


def _finish(
    pending: Pending, dates: Ints, gains: Gains, innovations: Floats, lag: int, resolved: int
) -> None:
    """Take in the `lag` dates after each of the `dates`, which lie before the one `resolved`."""
    last = np.minimum(dates + lag, len(gains.slot) - 1)
    pending.absorb(gains, innovations, np.minimum(last, resolved))
    added, _ = _carry(gains, innovations, pending.cross, np.full(len(dates), resolved), last)
    pending.mean += added.mean.transpose(2, 0, 1)
    pending.mse += added.mse.T


def _from_dates(gains: Gains, innovations: Floats, dates: Ints, lag: int) -> tuple[Moments, int]:
    """What the next `lag` dates add to the filtered means, the MSEs, and the lag that mattered."""
    slots, last = gains.slot[dates], np.minimum(dates + lag, len(gains.slot) - 1)
    added, reach = _carry(gains, innovations, gains.cross.take(slots, axis=0), dates, last)
    return Moments(added.mean, gains.variance.take(slots, axis=0).T + added.mse), reach


def _average(
    gains: Gains, innovations: Floats, run: range, lag: int, sigma2: float, lagged: Moments
) -> int:
    """Fill in the dates of a steady `run` that look no further than its end. Returns the next."""
    first, reach = _from_dates(gains, innovations, np.array([run.start]), lag)
    if 2 * reach > len(run):  # finding the weights would cost more than they save
        return run.start
    stop = run.stop - reach
    lagged.mse[:, run.start : stop] = sigma2 * np.maximum(first.mse, 0.0)
    if reach:
        # The weights are the responses of the dates before it to one innovation.
        impulse = np.zeros((1, len(gains.slot)))
        impulse[0, run.start + reach] = 1.0
        responses = _from_dates(gains, impulse, run.start + np.arange(reach), reach)[0].mean[:, 0]
        for means, response in zip(lagged.mean, responses, strict=True):
            for mean, errors in zip(means, innovations, strict=True):
                mean[run.start : stop] += np.convolve(
                    errors[run.start + 1 : run.stop], response, "valid"
                )
    return stop


def _carry(
    gains: Gains, innovations: Floats, cross: Floats, since: Ints, last: Ints
) -> tuple[Moments, int]:
    """The changes of the means (s, m, q) and MSEs (s, q), and the most dates that any needed."""
    count, signals, _ = cross.shape
    changes = Moments(np.empty((signals, len(innovations), count)), np.empty((signals, count)))
    reach = _carry_forward(
        *gains.transition, gains.designs, gains.slot, gains.gain, gains.precision, innovations,
        np.ascontiguousarray(cross), since, last, *changes,
    )  # fmt: skip
    return changes, reach


@kernel
def _carry_forward(
    rows: Indices,
    columns: Indices,
    entries: Floats,
    designs: Floats,
    slot: Indices,
    gain: Floats,
    precision: Floats,
    innovations: Floats,  # (m, n·p)
    cross: Floats,  # x for the state after the update at the date `since` (q, s, k)
    since: Ints,  # ascending (q,)
    last: Ints,  # the last date to take in, ascending (q,)
    mean: Floats,  # out: its change (s, m, q)
    mse: Floats,  # out: its change (s, q)
) -> int:
    """Eight estimates go through the dates together, each joining and leaving at its own."""
    count, signals, size = cross.shape
    series, reach = len(innovations), 0
    updated, predicted = np.zeros((size, lanes.COUNT)), np.zeros((size, lanes.COUNT))
    sums = np.zeros((series + 1, lanes.COUNT))  # the changes of each mean, and of the MSE
    for group in range(0, count, lanes.COUNT):
        end = min(group + lanes.COUNT, count)
        for s in range(signals):
            for i in range(size):
                lanes.store(updated, i, 0, lanes.zeros())
            for row in range(series + 1):
                lanes.store(sums, row, 0, lanes.zeros())
            joined, left, date, floor = group, group, since[group], 0.0
            while True:
                while joined < end and since[joined] == date:
                    for i in range(size):
                        updated[i, joined - group] = cross[joined, s, i]
                        floor = max(floor, _FADED * abs(cross[joined, s, i]))
                    joined += 1
                has_faded = date % 32 == 0 and joined == end and _is_below(updated, floor)
                while left < joined and (last[left] <= date or has_faded):
                    for row in range(series):
                        mean[s, row, left] = sums[row, left - group]
                    mse[s, left] = sums[series, left - group]
                    reach, left = max(reach, date - since[left]), left + 1
                if left == end:
                    break
                date += 1
                _predict(rows, columns, entries, updated, predicted)
                for turn in range(len(designs)):
                    step, stored = date * len(designs) + turn, slot[date] * len(designs) + turn
                    before, seen = updated if turn else predicted, lanes.zeros()
                    for i in range(size):
                        seen = seen + designs[turn, i] * lanes.load(before, i, 0)
                    for i in range(size):
                        lanes.store(
                            updated, i, 0, lanes.load(before, i, 0) - gain[stored, i] * seen
                        )
                    weight = precision[stored] * seen
                    for row in range(series):
                        total = lanes.load(sums, row, 0) + innovations[row, step] * weight
                        lanes.store(sums, row, 0, total)
                    lanes.store(sums, series, 0, lanes.load(sums, series, 0) - weight * seen)
    return reach


@subroutine
def _predict(
    rows: Indices, columns: Indices, entries: Floats, updated: Floats, predicted: Floats
) -> None:
    """predicted ← T·updated. T's entries come row by row, and its empty rows stay zero."""
    total = lanes.zeros()
    for e in range(len(entries)):
        if e and rows[e] != rows[e - 1]:
            total = lanes.zeros()
        total = total + entries[e] * lanes.load(updated, columns[e], 0)
        lanes.store(predicted, rows[e], 0, total)


@subroutine
def _is_below(matrix: Floats, floor: float) -> bool:
    for i in range(len(matrix)):
        for j in range(matrix.shape[1]):
            if abs(matrix[i, j]) > floor:
                return False
    return True
