"""Helpers for the warnings about λ."""

import math

from ucm_hp.estimation.hypotheses import detect_seasonality
from ucm_hp.series.sample import Sample


def number(value: float) -> str:
    """Four significant digits; a large number is written out in full, as 129,120."""
    if math.isinf(value):
        return "infinity"
    return f"{value:,.0f}" if 999.95 <= abs(value) < 1e8 else f"{value:.4g}"


def looks_seasonal(sample: Sample) -> bool:
    season = sample.timeline.season
    return bool(season) and detect_seasonality(sample.values, season).is_seasonal
