"""What a saved run records, so that `load` or `decompose` gives its numbers again."""

from dataclasses import asdict
from typing import Any

import pandas as pd

from ucm_hp.decomposition.result import Decomposition, solution_of
from ucm_hp.estimation.fit_result import choice_of
from ucm_hp.indicators.saved import indicator_settings
from ucm_hp.models.filters import Filter
from ucm_hp.report.document import model_settings
from ucm_hp.series.calendars import date_text


def gap_settings(result: Decomposition) -> dict[str, Any]:
    """All that `decompose` needs to give this result again."""
    sample, specification = solution_of(result).sample, solution_of(result).specification
    timeline, denoise = sample.timeline, specification.split.denoise

    shocks, outlook = specification.shocks, specification.outlook

    def date(position: int) -> str | int:
        return timeline.label(position) if timeline.calendar else timeline.date(position)

    settings: dict[str, Any] = {
        "series": sample.name,
        "log": sample.log,
        "filter": asdict(result.filter),
        "model": model_settings(result.model),
        "denoise": asdict(denoise) if isinstance(denoise, Filter) else denoise,
        "outliers": [
            [o.kind, date(timeline.span(o.date).start)] + ([o.decay] if o.kind == "TC" else [])
            for o in result.outliers
        ]
        + [
            ["shock", date(at), size]
            for at, size in zip(shocks.positions.tolist(), shocks.sizes.tolist(), strict=True)
        ],
        "exclude": [[date(stretch[0]), date(stretch[-1])] for stretch in specification.excluded],
    }
    settings |= {"robust": specification.guard is not None, "freq": timeline.per_year}
    settings["outlook_as_data"] = not specification.keeps_old_rules
    if specification.guard:
        settings["first_scale"] = specification.guard.first_scale
    if (volatility := specification.volatility(timeline.length)) is not None:
        settings["relative_volatility"] = volatility.tolist()
    if isinstance(timeline.index, pd.PeriodIndex) and timeline.index.freqstr[0] in "YQ":
        settings["period"] = timeline.index.freqstr  # a fiscal year does not show in the dates
    settings |= specification.effects.to_settings()
    if outlook and outlook.entries:
        values: Any = {outlook.label(entry, timeline): entry.value for entry in outlook.entries}
        if not timeline.calendar:  # a list starts after the last observation
            places = range(sample.last + 1, max(*values, sample.last + 1) + 1)
            values = [values.get(at) for at in places]
        settings["outlook"] = {
            "values": values,
            "kind": outlook.kind,
            "relative_error": outlook.relative_error,
        }
        if outlook.kind == "level":
            settings["outlook"]["link"] = outlook.link
        if outlook.adjusted:
            settings["outlook"]["adjusted"] = True
    if specification.judgements:
        settings["judgement"] = [
            {name: value for name, value in vars(view).items() if value is not None}
            | {"date": view.date if isinstance(view.date, int) else date_text(view.date)}
            for view in specification.judgements
        ]
    if specification.indicators:
        settings["indicators"] = indicator_settings(specification.indicators)
    if fit := result.fit:
        settings["fit"] = {
            "loglik": fit.loglik,
            "aic": fit.aic,
            "bic": fit.bic,
            "converged": fit.converged,
            "is_default": choice_of(fit).guard is not None,
        }
    return settings
