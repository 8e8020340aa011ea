"""What the indicators say, in words and tables."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ucm_hp.decomposition.estimates import normal_quantile
from ucm_hp.decomposition.indicator_estimates import IndicatorEstimates
from ucm_hp.decomposition.result import Decomposition, solution_of
from ucm_hp.decomposition.solution import Solution, cycle_by_source, estimate_signals
from ucm_hp.decomposition.specification import Specification
from ucm_hp.errors import UcmError
from ucm_hp.indicators.linking import Linked
from ucm_hp.report.document import dated
from ucm_hp.report.wording import Row, figure, period_word

Number = Callable[[float, str], str]  # a gap as text, given the format's sign

_REACH = normal_quantile(0.95)
_UNEMPLOYMENT = re.compile(
    r"unemp|jobless|unrate|^ruc|une_|^lrhu|^lrun|ch[oô]mage|arbeitslos|erwerbslos|desemp|disocc",
    re.IGNORECASE,
)
_MOST_DATES_LISTED = 5


def indicator_findings(result: Decomposition, number: Number, unit: str) -> Iterator[Row]:
    """What they add to the latest gap, any gap that they alone give, and each one's own trend."""
    solution = solution_of(result)
    linked, at = solution.specification.indicators, solution.sample.last
    if linked is None:
        return
    parts = cycle_by_source(solution)
    added, alone = (number(parts[name][at], "+") for name in ("indicators", "data"))
    is_helped = any(any(each.loading) for each in result.indicators.values())
    if is_helped:
        yield "Indicators", f"add {added}; the series alone would give {alone}{unit}"
    else:
        yield "Indicators", "add nothing; the gap is that of the series alone"
    has_unemployment = any(_UNEMPLOYMENT.search(name) for name in result.indicators)
    for estimates in result.indicators.values():
        yield "", _in_words(estimates, solution, unit, has_unemployment)
    if is_helped:
        yield from _nowcast(solution, linked, number, unit)


def indicator_method(solution: Solution) -> Iterator[Row]:
    """How each indicator was read, its parameters, and the values that were set aside."""
    linked, timeline = solution.specification.indicators, solution.sample.timeline
    if linked is None:
        return
    for column, (each, equation) in enumerate(zip(linked.matched, linked.equations, strict=True)):
        seen = np.flatnonzero(~np.isnan(each.values))
        reading = f"{len(seen)} values, {timeline.label(seen[0])} to {timeline.label(seen[-1])}"
        if each.averaged_from:
            reading += f", averaged from {each.averaged_from} ones"
        if share := each.unobserved[-1]:
            reading += f" (the last covers {1 - share:.0%} of its {period_word(timeline)})"
        text = (
            f"{each.name}: {reading}; {'fitted' if each.is_fitted else 'as given'}: β = "
            f"{equation.loading:.3g}, {equation.lagged_loading:.3g}; ρ = {equation.persistence:.2f}"
            f"; s.d. of trend {equation.trend_sd:.3g}, of noise {equation.noise_sd:.3g}"
        )
        breaks = linked.breaks[:, column]
        for marks, wording in (
            (linked.extreme[:, column], "Less weight for an extreme error at"),
            (breaks, "Its trend breaks at"),
        ):
            if dates := timeline.labels(np.flatnonzero(marks)) if marks.any() else []:
                earlier = " and earlier" if len(dates) > _MOST_DATES_LISTED else ""
                text += f". {wording} {', '.join(dates[-_MOST_DATES_LISTED:])}{earlier}"
        yield "" if column else "Indicators", text
    if solution.specification.shocks:
        yield "", "An indicator gets little weight while a shock lasts."


def indicator_tables(result: Decomposition) -> dict[str, pd.DataFrame]:
    """`indicators` has a row for each indicator and date, and the other one for each indicator."""
    if not result.indicators:
        return {}
    timeline, paths, rows = solution_of(result).sample.timeline, [], []
    for name, each in result.indicators.items():
        columns = {key: getattr(each, key) for key in ("observed", "trend", "trend_se", "gap")}
        path = dated(pd.DataFrame(columns), timeline)
        path.insert(0, "indicator", name)
        paths.append(path)
        row = {"indicator": name, "loading": each.loading[0], "lagged_loading": each.loading[1]}
        keys = "persistence", "long_run", "trend_sd", "noise_sd"
        rows.append(row | {key: getattr(each, key) for key in keys})
    return {
        "indicators": pd.concat(paths, ignore_index=True),
        "indicator_parameters": pd.DataFrame(rows),
    }


def _nowcast(solution: Solution, linked: Linked, number: Number, unit: str) -> Iterator[Row]:
    """The gap at the first and the last of the dates that only the indicators have reached."""
    sample, specification = solution.sample, solution.specification
    if linked.reach <= sample.last + 1:
        return
    later = np.arange(sample.last + 1, linked.reach)
    if specification.excluded:
        later = later[~specification.excluded_within(linked.reach)[later]]
    if not len(later):
        yield "Nowcast", "none. The indicators run past the series, but only at excluded dates."
        return
    steps = max(linked.reach - len(sample.values), 0)

    def gaps(given: Specification) -> str:
        paths, texts = estimate_signals(sample, given, ["cycle"], steps)[1], []
        for at in dict.fromkeys([int(later[0]), int(later[-1])]):
            gap, reach = paths.means["cycle"][at], _REACH * math.sqrt(paths.mses["cycle"][at])
            texts.append(
                f"{number(gap, '+')}{unit} at {sample.timeline.label(at)} (95% band "
                f"{number(gap - reach, '+')} to {number(gap + reach, '+')})"
            )
        return ", and ".join(texts)

    views = ["the outlook"] if specification.outlook else []
    views += ["the judgements"] if specification.judgements else []
    try:
        alone = gaps(replace(specification, outlook=None, judgements=()))
        informed = f" With {' and '.join(views)} it is {gaps(specification)}." if views else ""
    except UcmError as error:  # a regressor may lack future values
        yield "Nowcast", f"none. {error}"
        return
    text = f"The indicators run past the series, and put the gap at {alone}."
    if (linked.extreme | linked.breaks)[sample.last + 1 :].any():
        text += (
            " That discounts an extreme move of theirs. If the move is the start of a shock such "
            "as 2020's, the gap will lie far outside this band."
        )
    yield "Nowcast", text + informed


def _in_words(
    estimates: IndicatorEstimates, solution: Solution, unit: str, has_unemployment: bool
) -> str:
    """`has_unemployment` is whether any of the run's indicators is named as that."""
    name, timeline = estimates.name, solution.sample.timeline
    if not any(estimates.loading):
        return f"{name} adds nothing: it does not move with the cycle clearly enough."
    observed, trend, se = (
        timeline.spread(np.asarray(path))
        for path in (estimates.observed, estimates.trend, estimates.trend_se)
    )
    at = int(np.flatnonzero(~np.isnan(observed))[-1])
    digits = min(max(1 - math.floor(math.log10(se[at]) + 0.5), 0), 12) if se[at] > 0 else 2
    value, level, low, high = (
        f"{each:z,.{digits}f}"
        for each in (observed[at], *(trend[at] + _REACH * se[at] * np.array([0, -1, 1])))
    )
    is_unemployment = bool(_UNEMPLOYMENT.search(name))
    step = "1%" if unit else "one unit"
    at_once, in_the_end = estimates.loading[0], estimates.long_run
    response = f"ends up {_move(in_the_end)}"
    if at_once * in_the_end < 0:
        response = f"is at once {_move(at_once)}, but {response}"
    text = (
        f"{name} is {value} at {timeline.label(at)}, against a trend "
        f"{'rate ' if is_unemployment else ''}of {level} (95% band {low} to {high}). If the gap "
        f"stays {step} higher, it {response}"
    )
    if is_unemployment and in_the_end > 0:
        return f"{text}. That is against Okun's law, so check that it belongs to this series."
    if is_unemployment:
        return f"{text}: that is Okun's coefficient."
    if in_the_end < 0 and at_once <= 0 and not has_unemployment:
        return f"{text}. For unemployment, that would be Okun's coefficient."
    return f"{text}."


def _move(size: float) -> str:
    return f"{figure(abs(size), 2)} {'lower' if size < 0 else 'higher'}"
