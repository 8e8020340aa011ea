"""Seeded random calls of `decompose`, in which every pair of options meets.

To add an option, write one function under `@option`, which names its choices; give it its meaning
in `slow_model.py` or `slow_decompose.py`; and list in `IMPOSSIBLE` any choice that it cannot meet.
A new choice of an old option is one more name in its `@option`.

To save time, the slower checks each take a share of the draws or dates. UCM_HP_ROUNDS=1 runs them
on all, and UCM_HP_ROUNDS=20 does so on twenty sets of draws, each of which covers all pairs. A
failure is repeated by the name of its test, under the same setting; `draw("3-17")` is its call.
"""

import os
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import combinations, product

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import ucm_hp as uh
from tests.helpers import random_polynomial

ROUNDS = int(os.environ.get("UCM_HP_ROUNDS", "1"))
FUTURE = 40  # dates that are simulated past the sample
OPTIONS = {}  # each option's choices
STEPS = {}  # and the function that applies one of them to a case


@dataclass
class Case:
    """`path` is the series in the modelled units over all `dates`, of which `length` are passed."""

    choices: dict
    arguments: dict = field(default_factory=dict)
    dates: pd.PeriodIndex = None
    per_year: int = 0
    length: int = 0
    path: np.ndarray = None
    missing: list = field(default_factory=list)
    unused: list = field(default_factory=list)  # usable positions at which nothing happens yet

    @property
    def levels(self):
        """The series as a user has it, with its future and without holes."""
        values = np.exp(self.path / 100) if self.arguments["log"] else self.path
        return pd.Series(values, self.dates, name="y")

    @property
    def y(self):
        y = self.levels[: self.length].copy()
        y.iloc[self.missing] = np.nan
        return y.dropna() if self.choices["holes"] == "left out" else y

    @property
    def last(self):
        """The position of the last observation."""
        return max(set(range(self.length)) - set(self.missing))

    @property
    def sigma(self):
        return self.arguments["model"].sigma2 ** 0.5

    @cached_property
    def result(self):
        return self.decompose()

    def decompose(self, y=None, **changes):
        return uh.decompose(self.y if y is None else y, **self.arguments | changes)

    def add(self, argument, entry):
        self.arguments.setdefault(argument, []).append(entry)

    def take_position(self, rng):
        return self.unused.pop(rng.integers(len(self.unused)))


def option(*choices):
    """The functions run in the order of this file, so each can use what those above it set."""

    def register(step):
        OPTIONS[step.__name__], STEPS[step.__name__] = choices, step
        return step

    return register


@option("quarterly", "monthly", "annual")
def frequency(case, choice, rng):
    code, case.per_year = {"quarterly": ("Q", 4), "monthly": ("M", 12), "annual": ("Y", 1)}[choice]
    case.length = int(rng.integers(40, 45)) + case.per_year
    start = pd.Period("1970", code) + int(rng.integers(40))
    case.dates = pd.period_range(start, periods=case.length + FUTURE)


@option(False, True)
def log(case, choice, rng):
    case.arguments["log"] = choice


@option("default", "HP", "first order", "tangent", "uneven")
def filter(case, choice, rng):
    orders = {"HP": (2, 0), "first order": (1, 0), "tangent": (3, 3), "uneven": (3, 1)}
    if choice != "default":
        case.arguments["filter"] = uh.Filter(*orders[choice], period=rng.uniform(9, 30))


@option("default", True, False, "band-pass")
def denoise(case, choice, rng):
    if choice == "band-pass":
        case.arguments["denoise"] = uh.Filter(2, int(rng.integers(3)), period=rng.uniform(3, 6))
    elif choice != "default":
        case.arguments["denoise"] = choice


@option(False, True)
def season(case, choice, rng):
    """It is part of the model, which `differences` draws."""


@option(0, 1, 2)
def differences(case, choice, rng):
    """A seasonal difference counts as one. The model has a canonical split if it needs one."""
    while True:
        ar = -random_polynomial(rng, rng.integers(3), 0.7) if choice else [rng.uniform(0.6, 0.9)]
        ma = random_polynomial(rng, rng.integers(3), 0.7)
        drift = [300.0, rng.choice([0.0, 0.4]), rng.choice([0.0, 0.005])][choice]
        model = uh.Arima(ar, choice, ma, drift, rng.uniform(0.05, 0.5))
        if case.choices["season"] and choice:
            model = replace(
                model,
                d=choice - 1,
                seasonal_d=1,
                seasonal_ma=[rng.uniform(-0.8, -0.3)],
                season=case.per_year,
            )
        elif case.choices["season"]:
            model = replace(model, seasonal_ar=[rng.uniform(0.3, 0.6)], season=case.per_year)
        try:
            if model.is_seasonal or case.choices["denoise"] is True:
                uh.component_models(replace(model, season=case.per_year), denoise=True)
        except uh.UcmError:
            continue
        case.arguments["model"] = model
        case.path = model.simulate(len(case.dates), rng) + (1000.0 if choice else 0.0)
        return


@option("none", "one", "two, ragged")
def indicators(case, choice, rng):
    """Their noise is bounded, so that no value loses its weight for being extreme."""
    if choice == "none":
        return
    cycle = case.decompose(case.levels).cycle.to_numpy()
    for name in ["first"] if choice == "one" else ["first", "second"]:
        loading = rng.uniform(-0.6, 0.6, 2) / cycle.std()
        persistence, trend_sd, noise_sd = rng.uniform([-0.2, 0.05, 0.6], [0.55, 0.2, 1.0])
        steps, noise = rng.uniform(-1.7, 1.7, (2, len(cycle))) * [[trend_sd], [noise_sd]]
        gap = lfilter([1], [1, -persistence], lfilter(loading, [1], cycle) + noise)
        values = pd.Series(5 + steps.cumsum() + gap, case.dates)[: case.length]
        if name == "second":  # it starts late, has holes, and runs past the series' end
            values = pd.Series(steps.cumsum() + gap, case.dates)[7 : case.length + 2]
            values.iloc[[1, 20, 21]] = np.nan
        terms = {"persistence": persistence, "trend_sd": trend_sd, "noise_sd": noise_sd}
        case.add("indicators", uh.Indicator(values, name=name, loading=tuple(loading), **terms))


@option("none", "at the start", "inside", "left out", "at the end")
def holes(case, choice, rng):
    if choice == "at the start":
        case.missing = [0, 1, 3]
    elif choice == "at the end":
        case.missing = [case.length - 2, case.length - 1]
    elif choice != "none":
        first = int(rng.integers(5, case.length - 14))
        case.missing = [first, first + 1, case.length - int(rng.integers(2, 8))]
    case.unused = [at for at in range(9, case.length) if at not in case.missing]


@option("none", "at the start", "inside", "to the end", "past the end")
def exclusion(case, choice, rng):
    if choice == "none":
        return
    if choice in ("at the start", "inside"):
        first = int(rng.integers(2, case.length - 8) if choice == "inside" else rng.integers(2))
        last = first + int(rng.integers(4))
    else:
        first = case.last - int(rng.integers(3))
        last = case.last + (int(rng.integers(1, 4)) if choice == "past the end" else 0)
    case.add("exclude", (case.dates[first], case.dates[last]))
    case.path[first : last + 1] -= case.sigma * rng.uniform(5, 15, last + 1 - first)
    case.unused = [at for at in case.unused if not first <= at <= last]


@option("unguarded", "none", "inside", "before a hole", "at the end", "in the outlook")
def shocks(case, choice, rng):
    """They come late, since the first twenty errors set the scale by which shocks are judged."""
    if choice == "unguarded":
        return
    case.arguments["robust"] = True
    if choice == "none":
        return
    if choice == "in the outlook":
        start = case.last + int(rng.integers(1, 3))
    else:
        start = case.unused.pop(-1 if choice == "at the end" else -int(rng.integers(3, 8)))
    if choice == "before a hole":
        case.missing.append(start + 1)
        case.unused = [at for at in case.unused if at != start + 1]
    fading = rng.uniform(0.3, 0.9) ** np.arange(len(case.path) - start)
    case.path[start:] += rng.choice([-25, 25]) * case.sigma * fading
    if choice == "inside":  # a rebound, or a second blow
        case.path[start + 2 :] += rng.choice([-15, 15]) * case.sigma * fading[:-2]


def add_outlier(case, kind, decay, rng):
    start = case.take_position(rng)
    case.path[start:] += 6 * case.sigma * decay ** np.arange(len(case.path) - start)
    case.add("outliers", (kind, case.dates[start]))


@option(False, True)
def additive_outlier(case, choice, rng):
    if choice:
        add_outlier(case, "AO", 0.0, rng)


@option(False, True)
def level_shift(case, choice, rng):
    if choice:
        add_outlier(case, "LS", 1.0, rng)


@option(False, True)
def temporary_change(case, choice, rng):
    if choice:
        add_outlier(case, "TC", 0.7 ** (12 / case.per_year), rng)


@option("none", "calendar", "trend", "cycle", "irregular")
def regressor(case, choice, rng):
    if choice != "none":
        values = rng.normal(size=len(case.dates))
        values += 3 * (choice == "calendar")  # so that it needs centring
        values[: rng.choice([0, 15])] = 0.0  # one that starts late is unknown until then
        case.path += case.sigma * values
        case.add("regressors", uh.Regressor(pd.Series(values, case.dates), choice, name="x"))


@option("none", "trading days", "Easter", "holidays")
def calendar(case, choice, rng):
    terms = {"trading days": ["td"], "Easter": ["easter[8]"], "holidays": ["td1coef"]}
    if choice != "none":
        case.arguments["calendar"] = terms[choice]
    if choice == "holidays":
        years = sorted(set(case.dates.year))
        case.arguments["holidays"] = [f"{y}-{day}" for y in years for day in ("05-01", "12-25")]
    if choice in ("trading days", "holidays") and case.arguments["log"]:
        days = (case.dates.end_time - case.dates.start_time).days + 1
        has_february = case.dates.start_time.month == (2 if case.per_year == 12 else 1)
        case.path += 100 * np.log(days / (days - has_february * (case.dates.is_leap_year - 0.25)))


@option("none", "in the sample", "to come")
def trend_shift(case, choice, rng):
    if choice != "none":
        start = case.take_position(rng) if choice == "in the sample" else case.last + 2
        case.path[start:] -= 7 * case.sigma
        se = rng.choice([0.0, 2 * case.sigma])
        case.add("judgement", uh.Judgement("trend_shift", case.dates[start], -6 * case.sigma, se))


@option("none", "level", "linked level", "growth", "annualized", "year-on-year", "years")
def outlook(case, choice, rng):
    """It foresees the simulated future. Its relative error mixes the MSEs for 0 and for 1."""
    if choice == "none":
        return
    levels, ahead = case.levels, slice(case.last + 1, case.last + 1 + int(rng.integers(2, 6)))
    if choice == "level":
        kind, values = "level", levels[ahead].tolist()
        if len(values) > 3:
            values[2] = np.nan
    elif choice == "linked level":
        kind, values = "level", 0.37 * levels[case.last : ahead.stop]
    elif choice == "years":
        year = case.dates[case.last + 1].year
        growth = 100 * levels.groupby(levels.index.year).mean().pct_change()
        kind, values = "growth", growth.loc[year : year + 1].to_dict()
    else:
        ratio = levels / levels.shift(case.per_year if choice == "year-on-year" else 1)
        power = case.per_year if choice == "annualized" else 1
        kind, values = choice, (100 * (ratio**power - 1))[ahead].tolist()
    case.arguments["outlook"] = uh.Outlook(values, kind, relative_error=rng.uniform(0.2, 0.8))


@option(False, True)
def adjusted_outlook(case, choice, rng):
    if choice:
        case.arguments["outlook"] = replace(case.arguments["outlook"], adjusted=True)


@option("none", "cycle", "trend", "trend_growth", "a year's cycle", "a year's trend_level")
def judgement(case, choice, rng):
    """One is exact and in the sample, and one is uncertain and about the future."""
    if choice == "none":
        return
    component = choice.removeprefix("a year's ")
    past, future = case.length - int(rng.integers(1, 14)), case.length + int(rng.integers(4))
    is_yearly = component != choice
    if is_yearly:
        past -= case.per_year
    for position, se in (past, 0.0), (future, case.sigma):
        date = case.dates[position]
        growth = case.per_year * (case.path[position] - case.path[position - 12]) / 12
        usual = {"cycle": 0.0, "trend_growth": growth}.get(component, case.path[position])
        value = usual + case.sigma * rng.normal()
        if component == "trend_level" and case.arguments["log"]:
            value = np.exp(value / 100)
            se *= value / 100
        date = date.year if is_yearly else date
        case.add("judgement", uh.Judgement(component, date, value, se))


# Pairs of choices that have no meaning together.
IMPOSSIBLE = [
    {("frequency", "annual"), ("season", True)},
    *({("frequency", "annual"), ("calendar", choice)} for choice in OPTIONS["calendar"][1:]),
    {("filter", "first order"), ("differences", 2)},  # the cycle would not be stationary
    {("shocks", "in the outlook"), ("outlook", "none")},
    {("adjusted_outlook", True), ("outlook", "none")},
]


def pairs_in(choices):
    return set(map(frozenset, combinations(choices.items(), 2)))


@cache
def covering(round):
    """Sets of choices that hold every possible pair, found greedily."""
    rng, impossible = np.random.default_rng(round), set(map(frozenset, IMPOSSIBLE))
    every = [[(name, choice) for choice in choices] for name, choices in OPTIONS.items()]
    pairs = [frozenset(pair) for two in combinations(every, 2) for pair in product(*two)]
    waiting = {pairs[at]: None for at in rng.permutation(len(pairs)) if pairs[at] not in impossible}
    found = []
    while waiting:
        chosen = dict(next(iter(waiting)))
        for at in rng.permutation(len(every)):
            if every[at][0][0] in chosen:
                continue
            scores = {}
            for entry in every[at]:
                met = {frozenset([entry, other]) for other in chosen.items()}
                if not met & impossible:
                    scores[entry] = len(met & waiting.keys()) + rng.random()
            chosen.update([max(scores, key=scores.get)])
        found.append({name: chosen[name] for name in OPTIONS})
        for pair in pairs_in(chosen):
            waiting.pop(pair, None)
    return found


def build(choices, seed):
    case, rng = Case(choices), np.random.default_rng(seed)
    for name, step in STEPS.items():
        step(case, choices[name], rng)
    return case


@cache
def draw(name):
    round, number = map(int, name.split("-"))
    return build(covering(round)[number], [round, number])


def names(keep=lambda choices: True):
    """The names of the draws, or of those whose choices suit a test."""
    return [
        f"{round}-{number}"
        for round in range(ROUNDS)
        for number, choices in enumerate(covering(round))
        if keep(choices)
    ]


def share(items, turn):
    """Every sixth item, from the `turn`-th on; or all of them, if rounds were asked for."""
    return items if "UCM_HP_ROUNDS" in os.environ else items[turn::6]
