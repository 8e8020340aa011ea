"""The flags that choose the filter and the model."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import click

from ucm_hp.cli.by_series import ForSeries, MaybeForSeries, list_argument
from ucm_hp.cli.flags import Numbers, Pair, gathered
from ucm_hp.errors import UcmError
from ucm_hp.models.arima import Arima
from ucm_hp.models.filters import Filter, default_filter


@dataclass(frozen=True)
class Choices:
    lamb: float | None
    period: float | None
    orders: tuple[int, int] | None
    order: tuple[int, int, int] | None
    seasonal_order: tuple[int, int, int, int] | None
    implied: bool
    robust: bool | None
    drift: bool | None
    seasonal: bool | None
    denoise: bool | None
    denoise_period: float | None
    outliers: bool
    outlier: tuple[tuple[str, Any], ...]
    exclude: tuple[ForSeries, ...]
    ar: tuple[float, ...] | None
    ma: tuple[float, ...] | None
    seasonal_ar: tuple[float, ...] | None
    seasonal_ma: tuple[float, ...] | None
    mean: float | None
    sigma2: float | None

    def arguments(
        self, per_year: float | None, names: Sequence[Hashable] = (), is_panel: bool = False
    ) -> dict[str, Any]:
        """The keyword arguments of `decompose`, but for `log`. `names` are those of the series."""
        if self.outliers and self.outlier:
            raise UcmError("Give --outliers to detect them, or --outlier to name them, not both.")
        if self.denoise is False and self.denoise_period is not None:
            raise UcmError(
                "--denoise-period takes noise out, which --no-denoise forbids. Drop one."
            )
        m, n = self.orders or (2, 0)
        return {
            "filter": self._filter(m, n, per_year),
            "model": self._model(per_year),
            "seasonal": self.seasonal,
            "denoise": self.denoise
            if self.denoise_period is None
            else Filter(m, n, period=self.denoise_period),
            "outliers": self.outliers or list(self.outlier) or False,
            "exclude": list_argument("--exclude", self.exclude, names, is_panel) or None,
            "drift": self.drift,
            "robust": self.robust,
        }

    @property
    def has_parameters(self) -> bool:
        return any(
            v is not None
            for v in (self.ar, self.ma, self.seasonal_ar, self.seasonal_ma, self.mean, self.sigma2)
        )

    def known_model(self, per_year: float | None = None) -> Arima:
        """The model whose coefficients the flags give. The orders supply d, D and the season."""
        ar, ma, seasonal_ar, seasonal_ma = (
            c or () for c in (self.ar, self.ma, self.seasonal_ar, self.seasonal_ma)
        )
        is_seasonal = bool(seasonal_ar or seasonal_ma)
        p, d, q = self.order or (len(ar), 1, len(ma))
        default = (
            len(seasonal_ar),
            int(is_seasonal),
            len(seasonal_ma),
            round(per_year or 4) * is_seasonal,
        )
        sp, seasonal_d, sq, season = self.seasonal_order or default
        if (p, q, sp, sq) != (len(ar), len(ma), len(seasonal_ar), len(seasonal_ma)):
            raise UcmError(
                f"The orders ask for {p} --ar, {q} --ma, {sp} --seasonal-ar and {sq} --seasonal-ma "
                "coefficients. Give them all, or give data and none of them, to have them fitted."
            )
        sigma2 = 1.0 if self.sigma2 is None else self.sigma2
        return Arima(
            ar, d, ma, self.mean or 0.0, sigma2, seasonal_ar, seasonal_d, seasonal_ma, season
        )

    def _filter(self, m: int, n: int, per_year: float | None) -> Filter | None:
        if self.lamb is not None and self.period is not None:
            raise UcmError("Give --lambda or --period, not both: each determines the other.")
        if self.lamb is not None or self.period is not None:
            return Filter(m, n, lamb=self.lamb, period=self.period)
        return None if (m, n) == (2, 0) else Filter(m, n, period=default_filter(per_year).period)

    def _model(self, per_year: float | None) -> Any:
        if self.implied:
            if self.order or self.seasonal_order or self.has_parameters:
                raise UcmError(
                    "--implied is a model in itself. Leave out the orders and coefficients."
                )
            return "implied"
        if self.has_parameters:
            return self.known_model(per_year)
        return (self.order, self.seasonal_order) if self.seasonal_order else self.order


model_flags = gathered(
    "choices",
    "Filter and model",
    Choices,
    click.option(
        "--lambda",
        "lamb",
        type=float,
        metavar="X",
        help="The smoothing parameter. Default: 1600 for quarters, and the same cutoff at other "
        "frequencies.",
    ),
    click.option(
        "--period",
        type=float,
        metavar="P",
        help="The cutoff period in observations, in place of --lambda.",
    ),
    click.option(
        "--filter",
        "orders",
        type=Numbers(int, 2, "2,0"),
        metavar="m,n",
        help="The Butterworth orders: 2,0 is HP (default), k,0 sine and k,k tangent.",
    ),
    click.option(
        "--order",
        type=Numbers(int, 3, "1,1,0"),
        metavar="p,d,q",
        help="The ARIMA order. Default: the robust model, whose growth drifts.",
    ),
    click.option(
        "--seasonal-order",
        type=Numbers(int, 4, "0,1,1,4"),
        metavar="P,D,Q,s",
        help="The seasonal order.",
    ),
    click.option(
        "--implied", is_flag=True, help="Use the filter's own model, which gives the plain filter."
    ),
    click.option(
        "--robust/--no-robust",
        default=None,
        help="Guard against shocks. Default: unless a model is given. --no-robust chooses one by "
        "BIC.",
    ),
    click.option(
        "--drift/--no-drift",
        default=None,
        help="Whether to fit a constant drift. Default with --order: if d + D ≤ 1.",
    ),
    click.option(
        "--seasonal/--no-seasonal", default=None, help="Overrule the test for seasonality."
    ),
    click.option(
        "--denoise/--no-denoise",
        default=None,
        help="Take the canonical irregular out of the cycle. Default: for seasonal models.",
    ),
    click.option(
        "--denoise-period",
        type=float,
        metavar="P",
        help="Take out periods shorter than this: a band-pass cycle.",
    ),
    click.option(
        "--outliers",
        is_flag=True,
        help="Detect additive outliers, level shifts and temporary changes.",
    ),
    click.option(
        "--outlier",
        multiple=True,
        type=Pair("AO:2020Q2"),
        metavar="KIND:DATE",
        help="Name an AO, LS or TC outlier; may be repeated.",
    ),
    click.option(
        "--exclude",
        multiple=True,
        type=MaybeForSeries(Pair("2020 or 2020Q2:2020Q4", or_one=True)),
        metavar="DATE[:LAST]",
        help="A year, a date or a stretch that informs neither model nor trend; may be repeated.",
    ),
    click.option(
        "--ar",
        type=Numbers(),
        metavar="X,…",
        help="Known AR coefficients. With any known parameter, nothing is fitted.",
    ),
    click.option("--ma", type=Numbers(), metavar="X,…", help="Known MA coefficients."),
    click.option(
        "--seasonal-ar", type=Numbers(), metavar="X,…", help="Known seasonal AR coefficients."
    ),
    click.option(
        "--seasonal-ma", type=Numbers(), metavar="X,…", help="Known seasonal MA coefficients."
    ),
    click.option(
        "--mean",
        type=float,
        metavar="X",
        help="The known drift: the mean of the differenced series. Default: 0.",
    ),
    click.option(
        "--sigma2", type=float, metavar="X", help="The known innovation variance. Default: 1."
    ),
)
