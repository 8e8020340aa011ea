"""`bayesian_hp` against a dense two-block Gibbs sampler, and its cost as the series grows.

Run ``python benchmarks/bayes.py``. Both samplers draw from the posterior of de Alba and Gómez, on
one thread. Our times are of the whole call, with a path of the trend for every draw.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import time
from functools import partial

import numpy as np
from scipy.linalg import cho_solve, solve_triangular
from timing import best_times

import ucm_hp as uh
from ucm_hp.hp.bayes.convergence import effective_size

POINTS, DRAWS, BURN_IN, TARGET = 300, 4000, 200, 50
LENGTHS, DRAWS_BY_LENGTH = (1_000, 10_000, 100_000), 240


def simulate(length, lamb):
    """HP's own model, in units that suit the paper's prior."""
    rng = np.random.default_rng(0)
    trend = rng.standard_normal(length).cumsum().cumsum() / np.sqrt(lamb)
    return 0.1 * (trend + rng.standard_normal(length))


def gibbs(y, draws, rng):
    """Draws of λ, from the trend given κ and δ and then κ and δ given the trend."""
    length, dates = len(y), np.arange(len(y))
    centred, eye = y - np.polyval(np.polyfit(dates, y, 1), dates), np.eye(length)
    rough = np.vstack([eye[0], eye[1] - eye[0], np.diff(eye, 2, axis=0)])
    penalty, kappa, delta, lambs = rough.T @ rough, 100.0, 1000.0, np.empty(draws)
    for draw in range(draws):
        upper = np.linalg.cholesky(kappa * eye + delta * penalty).T
        trend = cho_solve((upper, False), kappa * centred, check_finite=False)
        trend += solve_triangular(upper, rng.standard_normal(length), check_finite=False)
        kappa = rng.gamma(1 + length / 2, 1 / (0.01 + np.sum((centred - trend) ** 2) / 2))
        delta = rng.gamma(1 + length / 2, 1 / (0.001 + np.sum((rough @ trend) ** 2) / 2))
        lambs[draw] = delta / kappa
    return lambs


def against_gibbs():
    print(f"Draws of λ at {POINTS} points; the target is {TARGET}× the effective draws a second")
    print("trend   sampler      median λ  effective  of draws  effective a second  ratio")
    for trend, lamb in (("rough", 1), ("smooth", 1600)):
        y = simulate(POINTS, lamb)
        started = time.perf_counter()
        theirs = gibbs(y, BURN_IN + DRAWS, np.random.default_rng(0))[BURN_IN:]
        their_time = (time.perf_counter() - started) * DRAWS / (BURN_IN + DRAWS)
        job = partial(uh.bayesian_hp, y, prior="de-alba-gomez", draws=DRAWS, rng=0)
        ours, (our_time,) = job(), best_times(job, seconds=0.5)
        their_size = effective_size(theirs[None])
        for name, draws, size, seconds in (
            ("dense Gibbs", theirs, their_size, their_time),
            ("bayesian_hp", ours.draws["lamb"], ours.ess["lamb"], our_time),
        ):
            print(
                f"{trend:6}  {name:11} {np.median(draws):9.4g} {size:10.0f} {DRAWS:9} "
                f"{size / seconds:19,.0f} {size / seconds * their_time / their_size:5.0f}×"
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
