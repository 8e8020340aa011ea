"""The arguments of `decompose`, checked as far as they can be without the series."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ucm_hp.errors import UcmError
from ucm_hp.estimation.fit_result import ArimaFit
from ucm_hp.estimation.statsmodels_fits import from_statsmodels, is_statsmodels_fit
from ucm_hp.estimation.treatments import Exclusion, OutlierRequest
from ucm_hp.models.arima import Arima
from ucm_hp.models.components import Denoise
from ucm_hp.models.filters import Filter

ModelLike: TypeAlias = Any  # None, an order, an Arima, a fit of ours or of statsmodels, "implied"


@dataclass(frozen=True)
class Options:
    """The arguments of `decompose`, but for the series."""

    filter: Filter | None = None
    model: ModelLike = None
    log: bool = False
    seasonal: bool | int | None = None
    denoise: Denoise = None
    outliers: OutlierRequest = False
    exclude: Exclusion = None
    drift: bool | None = None
    checks_seasonality: bool = True  # a study of many vintages warns for one of them only

    def __post_init__(self) -> None:
        checked_filter(self.filter)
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
    def is_fitted(self) -> bool:
        return self.model is None or isinstance(self.model, tuple | list)

    @property
    def is_implied(self) -> bool:
        return isinstance(self.model, str) and self.model == "implied"


def known_model(model: object) -> Arima:
    if isinstance(model, ArimaFit):
        return model.model
    if is_statsmodels_fit(model):
        return from_statsmodels(model)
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
