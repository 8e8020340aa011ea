"""`bayesian_hp` against a banded two-block Gibbs sampler, and its cost as the series grows.

Run ``python benchmarks/bayes.py``. Both samplers draw from the posterior of de Alba and Gómez, on
one thread. Our times are of the whole call, with a path of the trend for every draw.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

from functools import partial

import numpy as np
from scipy import sparse
from scipy.linalg.blas import dtbsv
from scipy.linalg.lapack import dpbtrf
from timing import best_times

import ucm_hp as uh
from ucm_hp.hp.bayes.convergence import effective_size

POINTS, DRAWS, BURN_IN, LONG_RUN = 300, 4000, 1000, 50_000
LENGTHS, DRAWS_BY_LENGTH = (1_000, 10_000, 100_000), 240


def simulate(length, lamb):
    """HP's own model, in units that suit the paper's prior."""
    rng = np.random.default_rng(0)
    trend = rng.standard_normal(length).cumsum().cumsum() / np.sqrt(lamb)
    return 0.1 * (trend + rng.standard_normal(length))


def gibbs(y, draws, rng):
    """Draws of λ, from the trend given κ and δ and then κ and δ given the trend.

    Each sweep is O(N): LAPACK's banded Cholesky factor U and two banded triangular solves, called
    without SciPy's checks. The random numbers are drawn ahead, and the paths are kept, as ours are.
    """
    length, dates = len(y), np.arange(len(y))
    centred = y - np.polyval(np.polyfit(dates, y, 1), dates)
    # The paper's square D takes the first value, the first change, and then second differences.
    rough = sparse.diags([1.0, -2.0, 1.0], [0, -1, -2], (length, length), "lil")
    rough[1, 0] = -1.0
    penalty = rough.T @ rough
    bands = np.asfortranarray([np.pad(penalty.diagonal(k), (k, 0)) for k in (2, 1, 0)])
    paths = rng.standard_normal((draws, length))
    gammas = rng.standard_gamma(1 + length / 2, (draws, 2)).tolist()
    kappa, delta, lambs, stencil = 100.0, 1000.0, np.empty(draws), np.array([1.0, -2.0, 1.0])
    for draw, (for_kappa, for_delta) in enumerate(gammas):
        precision = delta * bands
        precision[2] += kappa
        upper, _ = dpbtrf(precision, overwrite_ab=True)
        whitened = dtbsv(2, upper, kappa * centred, trans=1, overwrite_x=True) + paths[draw]
        paths[draw] = trend = dtbsv(2, upper, whitened, overwrite_x=True)
        noise, bends = centred - trend, np.correlate(trend, stencil)
        roughness = trend[0] ** 2 + (trend[1] - trend[0]) ** 2 + bends @ bends
        kappa, delta = for_kappa / (0.01 + noise @ noise / 2), for_delta / (0.001 + roughness / 2)
        lambs[draw] = delta / kappa
    return lambs


def against_gibbs():
    print(f"Draws of λ at {POINTS} points")
    print("trend   sampler       median λ  effective share  µs a draw  effective a second  ratio")
    for trend, lamb in (("rough", 1), ("smooth", 1600)):
        y, rng = simulate(POINTS, lamb), np.random.default_rng(0)
        job = partial(uh.bayesian_hp, y, prior="de-alba-gomez", draws=DRAWS, rng=0)
        their_time, our_time = best_times(partial(gibbs, y, DRAWS, rng), job, seconds=1)
        # Its draws are so correlated that only a long run can measure their effective share.
        theirs, ours = gibbs(y, BURN_IN + LONG_RUN, rng)[BURN_IN:], job()
        their_share = effective_size(theirs[None]) / LONG_RUN
        for name, draws, share, seconds in (
            ("banded Gibbs", theirs, their_share, their_time),
            ("bayesian_hp", ours.draws["lamb"], ours.ess["lamb"] / DRAWS, our_time),
        ):
            ratio = share / seconds * their_time / their_share
            print(
                f"{trend:6}  {name:12} {np.median(draws):9.4g} {share:16.3f} "
                f"{1e6 * seconds / DRAWS:10.1f} {share * DRAWS / seconds:19,.0f} {ratio:5.0f}×"
            )


def by_length():
    print(f"\nThe cost of a draw, from {DRAWS_BY_LENGTH} draws with their share of the set-up")
    print("  points  ms a draw  ns a point  over the first")
    jobs = [
        partial(uh.bayesian_hp, simulate(length, 1600), draws=DRAWS_BY_LENGTH, rng=0)
        for length in LENGTHS
    ]
    seconds = np.array(best_times(*jobs, seconds=0, least=2)) / DRAWS_BY_LENGTH
    for length, cost in zip(LENGTHS, seconds, strict=True):
        growth = cost / length / (seconds[0] / LENGTHS[0])
        print(f"{length:8,} {1e3 * cost:10.3f} {1e9 * cost / length:11.0f} {growth:14.2f}×")


if __name__ == "__main__":
    against_gibbs()
    by_length()
