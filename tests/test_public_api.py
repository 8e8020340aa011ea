"""What is public must keep working, so any change to it has to be made in public_api.txt too.

`python tests/test_public_api.py` prints the current list.
"""

import dataclasses
import inspect
from pathlib import Path

import ucm_hp as uh
from ucm_hp.cli.app import app

CONSTRUCTED = (uh.Arima, uh.Filter, uh.Indicator, uh.Judgement, uh.Outlook, uh.Regressor)


def signature(function):
    found = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in found.parameters.values() if p.name != "self"]
    return str(found.replace(parameters=bare, return_annotation=found.empty))


def returned_types():
    """The types that users get without importing them."""
    gap = uh.decompose(uh.example(), model=(0, 1, 0), log=True, outliers=[("AO", "1970Q4")])
    other = uh.baseline(uh.example(), "plain", uh.Arima())
    study = uh.realtime(uh.example()[:24], model="implied")
    jobless = uh.example("us-unemployment")
    samples = [
        gap.outliers[0],
        uh.decompose(uh.example(), log=True, indicators=jobless).indicators["unemployment"],
        gap.component_models["cycle"],
        gap.smoothed.interval(),
        gap.update([13e3]).news,
        gap.parameter_uncertainty(2),
        study.final.to_filterpy(),
        gap.fit.ljung_box(),
        uh.hpfilter([1, 2]),
        uh.fit_arima(uh.example(), log=True).seasonality,
        other,
        other.revisions,
        study.statistics(),
    ]
    return {type(sample).__name__: type(sample) for sample in samples}


def members(kind):
    return [n for base in kind.__mro__ if base.__module__.startswith("ucm_hp") for n in vars(base)]


def public_api():
    for name, item in sorted(
        ({name: getattr(uh, name) for name in uh.__all__} | returned_types()).items()
    ):
        is_built_by_users = inspect.isfunction(item) or item in CONSTRUCTED
        yield name + (signature(item) if is_built_by_users else "")
        if inspect.isclass(item):
            fields = (
                [f.name for f in dataclasses.fields(item)] if dataclasses.is_dataclass(item) else []
            )
            for member in sorted(m for m in {*members(item), *fields} if not m.startswith("_")):
                value = getattr(item, member, None)
                is_method = inspect.isfunction(value) or inspect.ismethod(value)
                yield f"{name}.{member}{signature(value) if is_method else ''}"
    for name, command in sorted(app.commands.items()):
        for flag in sorted(
            flag for param in command.params for flag in param.opts + param.secondary_opts
        ):
            yield f"ucm-hp {name} {flag}"


def test_public_names_signatures_and_flags_are_as_listed():
    assert list(public_api()) == (Path(__file__).parent / "public_api.txt").read_text().splitlines()


if __name__ == "__main__":
    print("\n".join(public_api()))
