"""The choice of ARMA orders by BIC."""

from collections.abc import Iterable
from itertools import product

from ucm_hp.estimation.candidate import Candidate
from ucm_hp.estimation.likelihood import Likelihood, Orders
from ucm_hp.estimation.maxima import Search
from ucm_hp.estimation.optimizer import descend

MAX_ORDER = 3
_VALUES_PER_COEFFICIENT = 5
_NEAR_UNIT = 0.99


def fit_orders(likelihood: Likelihood, orders: Orders) -> Candidate:
    """The maximum likelihood estimate of one model."""
    return Candidate(likelihood, orders, Search(likelihood).maximize(orders))


def refit(estimate: Candidate, likelihood: Likelihood) -> Candidate:
    """The same orders with other regressors: the maximum nearest to this one."""
    # On the MA boundary the gradient vanishes, and a descent would never leave it.
    start = estimate.optimum.free - 0.3 * estimate.at_bound
    # Reusing the inverse Hessian saves most steps, but misleads if the maximum is flat or moves.
    is_useful = likelihood.is_costly and estimate.optimum.converged and not estimate.at_bound.any()
    objective = likelihood.objective(estimate.orders)
    optimum = descend(objective, start, estimate.optimum.curvature) if is_useful else None
    if optimum is None or not optimum.converged:
        optimum = descend(objective, start)
    return Candidate(likelihood, estimate.orders, optimum)


def rank_candidates(
    likelihood: Likelihood, regular: tuple[int, int] | None, seasonal: tuple[int, int] | None
) -> list[Candidate]:
    """Fit every order that is not given; the best comes first, and unsound fits last.

    As in TRAMO, the regular orders (up to 3) are chosen beside a seasonal MA(1), and then the
    seasonal orders (up to 1).
    """
    search, fitted = Search(likelihood), dict[Orders, Candidate]()

    def rank(candidates: Iterable[Orders]) -> list[Candidate]:
        for orders in candidates:
            affordable = not fitted or sum(orders) * _VALUES_PER_COEFFICIENT <= likelihood.nobs
            if affordable and orders not in fitted:
                fitted[orders] = Candidate(likelihood, orders, search.maximize(orders))
        return sorted(fitted.values(), key=lambda fit: (bool(objection(fit)), fit.bic))

    regulars = [regular] if regular else product(range(MAX_ORDER + 1), repeat=2)
    ranked = rank(Orders(p, q, *(seasonal or (0, 1))) for p, q in regulars)
    if seasonal is None:
        leader = ranked[0].orders[:2]
        # Also fit the simplest regular part, in case no other has a canonical decomposition.
        stems = product([leader, regular or (0, 0)], product((0, 1), repeat=2))
        ranked = rank(Orders(*stem, *orders) for stem, orders in stems)
    return ranked


def objection(estimate: Candidate) -> str:
    """Why an automatic choice passes over this fit; empty if there is no reason to."""
    if not estimate.optimum.converged:
        return "did not converge"
    # An AR and an MA root near the unit circle can pair up to fit a chance spike or dip in the
    # periodogram. That is overfitting, and gains more likelihood than BIC's penalty takes away.
    is_mixed = estimate.orders.p and estimate.orders.q
    if is_mixed and any(abs(root) > _NEAR_UNIT for root in estimate.regular_roots):
        return "root near the unit circle"
    return ""
