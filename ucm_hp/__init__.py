"""Trend and cycle with honest error bands.

The names here are the public interface. The subpackages are internal.
"""

from ucm_hp.decomposition.estimates import Estimates
from ucm_hp.decomposition.outside.judgement import Judgement
from ucm_hp.decomposition.outside.outlook import Outlook
from ucm_hp.decomposition.result import Decomposition
from ucm_hp.decomposition.splitting import decompose
from ucm_hp.decomposition.steady_state import Reliability, component_models, reliability
from ucm_hp.errors import UcmError, UcmWarning
from ucm_hp.estimation.fit_result import ArimaFit
from ucm_hp.estimation.fitting import fit_arima
from ucm_hp.estimation.regressors import Regressor
from ucm_hp.examples import example
from ucm_hp.hp.bayes.bayes_result import BayesianHP
from ucm_hp.hp.bayes.inference import bayesian_hp
from ucm_hp.hp.lambdas.comparison import CycleComparison, compare_cycles
from ucm_hp.hp.lambdas.conversion import convert_lambda
from ucm_hp.hp.lambdas.guerrero import lambda_for_smoothness, smoothness
from ucm_hp.hp.lambdas.maximum_likelihood import LambdaEstimate, estimate_lambda
from ucm_hp.hp.lambdas.spectral_peak import lambda_for_dominant_period
from ucm_hp.hp.lambdas.stram_wei import convert_model
from ucm_hp.hp.plain import hpfilter
from ucm_hp.indicators.indicator import Indicator
from ucm_hp.io.loading import load
from ucm_hp.io.outlooks import read_outlooks
from ucm_hp.io.reading import list_series, read_panel, read_series, read_vintages
from ucm_hp.io.writing import save
from ucm_hp.models.arima import Arima
from ucm_hp.models.filters import Filter
from ucm_hp.studies.baselines import baseline, baseline_revisions
from ucm_hp.studies.diagnostics import (
    Diagnostics,
    correlation_se,
    diagnose,
)
from ucm_hp.studies.panel import decompose_many
from ucm_hp.studies.panel_result import Panel
from ucm_hp.studies.real_time.replay import realtime
from ucm_hp.studies.real_time.study import RealTime
from ucm_hp.studies.turns import turning_points
from ucm_hp.version import __version__

__all__ = [
    "Arima",
    "ArimaFit",
    "BayesianHP",
    "CycleComparison",
    "Decomposition",
    "Diagnostics",
    "Estimates",
    "Filter",
    "Indicator",
    "Judgement",
    "LambdaEstimate",
    "Outlook",
    "Panel",
    "RealTime",
    "Regressor",
    "Reliability",
    "UcmError",
    "UcmWarning",
    "__version__",
    "baseline",
    "baseline_revisions",
    "bayesian_hp",
    "compare_cycles",
    "component_models",
    "convert_lambda",
    "convert_model",
    "correlation_se",
    "decompose",
    "decompose_many",
    "diagnose",
    "estimate_lambda",
    "example",
    "fit_arima",
    "hpfilter",
    "lambda_for_dominant_period",
    "lambda_for_smoothness",
    "list_series",
    "load",
    "read_outlooks",
    "read_panel",
    "read_series",
    "read_vintages",
    "realtime",
    "reliability",
    "save",
    "smoothness",
    "turning_points",
]
