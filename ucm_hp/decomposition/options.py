"""The arguments of `decompose`, checked as far as they can be without the series."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from ucm_hp.decomposition.outside.judgement import checked_judgements
from ucm_hp.decomposition.outside.outlook import Outlook
from ucm_hp.errors import UcmError
from ucm_hp.estimation.effects import CalendarRequest
from ucm_hp.estimation.feasts import HolidayRequest
from ucm_hp.estimation.fit_result import ArimaFit, choice_of
from ucm_hp.estimation.regressors import RegressorRequest
from ucm_hp.estimation.statsmodels_fits import from_statsmodels, is_statsmodels_fit
from ucm_hp.estimation.treatments import Exclusion, OutlierRequest
from ucm_hp.estimation.working_days import Holidays
from ucm_hp.indicators.indicator import IndicatorRequest, gather_indicators
from ucm_hp.indicators.saved import held_if_saved
from ucm_hp.models.arima import Arima
from ucm_hp.models.components import Denoise
from ucm_hp.models.filters import Filter

ModelLike: TypeAlias = Any  # None, an order, an Arima, a fit of ours or of statsmodels, "implied"


@dataclass(frozen=True, kw_only=True)
class Options:
    """The arguments of `decompose`, but for the series."""

    filter: Filter | None = None
    model: ModelLike = None
    log: bool | Literal["auto"] = False
    seasonal: bool | int | None = None
    denoise: Denoise = None
    outliers: OutlierRequest = False
    exclude: Exclusion = None
    drift: bool | None = None
    robust: bool | None = None
    lamb: float | None = None
    calendar: CalendarRequest = False
    holidays: HolidayRequest = None
    regressors: RegressorRequest = None
    outlook: Any = None
    judgement: Any = ()
    indicators: IndicatorRequest = None
    checks_seasonality: bool = True  # a study of many vintages warns for one of them only

    @classmethod
    def among(cls, arguments: Mapping[str, Any], **instead: Any) -> Options:
        """Those of a public function's `arguments` that are options, by name."""
        given = {name: arguments[name] for name in cls.__dataclass_fields__ if name in arguments}
        return cls(**given | instead)

    def __post_init__(self) -> None:
        if self.lamb is not None:
            if self.filter is not None:
                raise UcmError("lamb is short for Filter.hp(lamb). Give it or a filter, not both.")
            vars(self).update(filter=Filter.hp(self.lamb), lamb=None)
        checked_filter(self.filter)
        # A saved run holds an outlook as its arguments.
        if isinstance(self.outlook, dict) and "values" in self.outlook:
            vars(self)["outlook"] = Outlook(**self.outlook)
        if not (self.outlook is None or isinstance(self.outlook, Outlook)):
            raise UcmError(
                'outlook must be an Outlook, such as Outlook([0.4, 0.5], "growth"), not a '
                f"{type(self.outlook).__name__}."
            )
        vars(self)["holidays"] = Holidays.of(self.holidays)
        vars(self)["judgement"] = checked_judgements(self.judgement)
        vars(self)["indicators"] = gather_indicators(held_if_saved(self.indicators))
        if not (self.robust is None or isinstance(self.robust, bool | np.bool_)):
            raise UcmError(f"robust must be None, True or False, not {self.robust!r}.")
        model = self.model
        if not (
            self.is_fitted
            or self.is_implied
            or isinstance(model, Arima | ArimaFit)
            or is_statsmodels_fit(model)
        ):
            raise UcmError(
                "model must be None (chosen), an order such as (1, 1, 0), an Arima, a result of "
                f'fit_arima or of statsmodels, or "implied", not {model!r}.'
            )
        if np.iterable(self.outliers) and not isinstance(self.outliers, str):
            vars(self)["outliers"] = tuple(self.outliers)  # it is read once for each series

    @property
    def is_guarded(self) -> bool:
        return self.is_default if self.robust is None else bool(self.robust)

    @property
    def is_default(self) -> bool:
        """The default's fit brings its guard along, as any fit brings its outliers."""
        if isinstance(self.model, ArimaFit):
            return choice_of(self.model).guard is not None
        return self.model is None

    @property
    def is_fitted(self) -> bool:
        return self.model is None or isinstance(self.model, tuple | list)

    @property
    def is_implied(self) -> bool:
        return isinstance(self.model, str) and self.model == "implied"


def known_model(model: object, *, with_regressors: bool = False) -> Arima:
    if isinstance(model, ArimaFit):
        return model.model
    if is_statsmodels_fit(model):
        return from_statsmodels(model, with_regressors=with_regressors)
    if not isinstance(model, Arima):
        raise UcmError(
            "Expected a model with its parameters, such as Arima(ar=[0.3], d=1) or a fit, not "
            f"{model!r}."
        )
    return model


def checked_filter(filter: object) -> Filter | None:
    if filter is None or isinstance(filter, Filter):
        return filter
    raise UcmError(f"filter must be a Filter, such as Filter.hp(1600), not {filter!r}.")
