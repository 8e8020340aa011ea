"""The draws of the Bayesian HP filter, for ArviZ."""

import inspect
from typing import Any

import pandas as pd

from ucm_hp.errors import UcmError
from ucm_hp.hp.bayes.posterior import Posterior
from ucm_hp.hp.bayes.sampler import by_chain
from ucm_hp.series.calendars import wall_clock


def to_arviz(posterior: Posterior) -> Any:
    try:
        import arviz
    except ImportError as error:
        raise UcmError("The export needs ArviZ: pip install arviz.") from error

    timeline, count = posterior.sample.timeline, len(posterior.draws["lamb"])
    paths = {name: timeline.pick(p.T).T for name, p in posterior.paths.items() if len(p) == count}
    draws = {name: posterior.draws[name] for name in posterior.free} | paths
    chains = {name: by_chain(values).copy() for name, values in draws.items()}
    options: dict[str, Any] = {"dims": {name: ["date"] for name in paths}}
    if paths and (index := timeline.index) is not None:
        dates = wall_clock(index) if isinstance(index, pd.PeriodIndex) else index.to_numpy()
        options["coords"] = {"date": dates}
    if "posterior" in inspect.signature(arviz.from_dict).parameters:  # before version 1
        return arviz.from_dict(posterior=chains, **options)
    return arviz.from_dict({"posterior": chains}, **options)
