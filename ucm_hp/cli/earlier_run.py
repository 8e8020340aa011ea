"""--like and --since: a saved run as the source of this run's settings, or as its comparison.

--like takes the saved run's flags, as defaults for those that are not given. What no flag covers
comes from its `settings`: that is all for a run saved from Python, and always the outlook, whose
file may have been overwritten and whose list of numbers starts at a date that has passed.
"""

from __future__ import annotations

import shlex
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from ucm_hp.cli.by_series import listed_names, matching_name
from ucm_hp.cli.flags import Sectioned, gathered
from ucm_hp.cli.named_files import naming_flag, path_named
from ucm_hp.cli.outputs import PROVENANCE, say
from ucm_hp.decomposition.result import Decomposition
from ucm_hp.errors import UcmError, warn
from ucm_hp.examples import EXAMPLES
from ucm_hp.io.loading import reopen
from ucm_hp.io.saved_runs import SavedRuns, read_runs
from ucm_hp.io.saved_settings import requested_arguments
from ucm_hp.series.vintage_names import date_within

Flags = dict[str, Any]  # by the name of click's parameter, each as it was typed

_TAKEN = "ucm_hp.like"
_COEFFICIENTS = ("ar", "ma", "seasonal_ar", "seasonal_ma", "mean", "sigma2")
# The flags behind each argument of `decompose`, where they are not just its own name.
_FLAGS_OF = {
    "log": ("log", "auto_log"),
    "filter": ("lamb", "period", "orders"),
    "model": ("order", "seasonal_order", "implied", *_COEFFICIENTS),
    "denoise": ("denoise", "denoise_period"),
    "outliers": ("outliers", "outlier"),
    "calendar": ("calendar", "calendar_effects"),
    "judgement": ("judge",),
    "indicators": ("indicator",),
}
# A flag that is given overrules the saved ones on the other side too.
_RIVALS = (
    (("lamb",), ("period",)),
    (("log",), ("auto_log",)),
    (("outliers",), ("outlier",)),
    (("calendar",), ("calendar_effects",)),
    (("denoise",), ("denoise_period",)),
    (("implied",), ("order", "seasonal_order", "drift", *_COEFFICIENTS)),
    (("example",), ("file", "series", "freq", "sheet", "every")),
)
_FILE_FLAGS = ("regressors", "indicator")
_OF_ONE_SERIES = {"outlook": "outlook", "judge": "judgement", "indicator": "indicators"}
_SIGNS_FOR_ALL = {"exclude": 0, "holidays": 0, "judge": 1}  # one more = names a series
# These say what to show of a run, or are bound to its time.
_NOT_TAKEN = ("last", "outlook", "like", "without", "since", "jobs", "help", "auto_log")
_SECTIONS_NOT_TAKEN = ("Output", "Additions")


@dataclass(frozen=True)
class Taken:
    """What --like found: the `flags` that it lent, and all that are `in_force`."""

    runs: SavedRuns
    flags: Flags
    in_force: Flags
    dropped: frozenset[str]


class Repeatable(Sectioned):
    """A command whose flags default to those of the run that --like names."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        given = self._typed(ctx, args)
        if "like" in given and "help" not in given:
            with naming_flag("--like"):
                runs = read_runs(given["like"])
            dropped = self._dropped(given.get("without", ()))
            saved = self._saved_flags(ctx, runs)
            if "outlook" in given and "command" not in runs.record:
                saved |= _outlook_flags(runs)
            lent = _lent(saved, given, dropped)
            in_force = lent | {
                k: v for k, v in given.items() if k in self._lendable or k == "outlook"
            }
            ctx.default_map = lent
            ctx.meta[_TAKEN] = Taken(runs, lent, in_force, dropped)
            ctx.meta[PROVENANCE] = {"flags": in_force}
        elif "without" in given and "help" not in given:
            raise UcmError("--without drops a setting of the run that --like names. Add --like.")
        return super().parse_args(ctx, args)

    @property
    def _lendable(self) -> set[str]:
        return {
            str(param.name)
            for param in self.params
            if param.name not in _NOT_TAKEN
            and getattr(param, "heading", "") not in _SECTIONS_NOT_TAKEN
        }

    def _typed(self, ctx: click.Context, args: Sequence[str]) -> Flags:
        found = self.make_parser(ctx).parse_args(list(args))[0]
        return {k: v for k, v in found.items() if isinstance(v, str | bool | list)}

    def _saved_flags(self, ctx: click.Context, runs: SavedRuns) -> Flags:
        flags, command = runs.record.get("flags"), runs.record.get("command", "")
        if not isinstance(flags, dict):
            try:
                flags = self._typed(ctx, shlex.split(str(command))[2:])
            except (click.UsageError, ValueError) as error:
                raise UcmError(
                    f"--like: the saved command is not one of ucm-hp gap: {error}"
                ) from None
        found = {name: value for name, value in flags.items() if name in self._lendable}
        return found | {"every": True} if runs.is_panel else found

    def _dropped(self, words: Sequence[str]) -> frozenset[str]:
        """The parameters and arguments that --without names, each by a flag or an argument."""
        by_word = {
            flag.lstrip("-"): str(param.name)
            for param in self.params
            for flag in param.opts + param.secondary_opts
            if param.name in self._lendable or param.name in ("outlook", "auto_log")
        }
        dropped = set()
        for word in (word.lstrip("-") for word in words):
            name = by_word.get(word, word)
            if word not in by_word and word not in _FLAGS_OF:
                raise UcmError(f"--without takes a flag such as outlook or exclude, not {word!r}.")
            argument = next((key for key, own in _FLAGS_OF.items() if name in own), name)
            dropped |= {argument, *_FLAGS_OF.get(argument, ())}
        if "calendar" in dropped:
            dropped.add("holidays")
        if "outlook" in dropped:
            dropped |= {name for name in by_word.values() if name.startswith("outlook_")}
        return frozenset(dropped)


def _lent(saved: Flags, given: Flags, dropped: frozenset[str]) -> Flags:
    """The saved flags that none given overrules, and that still apply."""
    overruled = {*given, *dropped}
    for one, other in (*_RIVALS, *(pair[::-1] for pair in _RIVALS)):
        if any(name in given for name in one):
            overruled |= set(other)
    if "order" in given or "seasonal_order" in given:
        overruled |= set(_COEFFICIENTS)
    if "every" in given and "every" not in saved:
        overruled.add("series")
    # The settings say the same by series, and may be of series that this run lacks.
    for name, signs in _SIGNS_FOR_ALL.items():
        if any(text.count("=") > signs for text in saved.get(name, ())):
            overruled.add(name)
    if saved.get("file") == "-":
        overruled.add("file")
    # The settings hold the values of a file that is gone.
    overruled |= {name for name in _FILE_FLAGS if not all(map(_exists, saved.get(name, ())))}
    if any("." in text and not _exists(text) for text in saved.get("holidays", ())):
        overruled.add("holidays")
    return {name: value for name, value in saved.items() if name not in overruled}


def _outlook_flags(runs: SavedRuns) -> Flags:
    """Those that describe the outlook of a run that was saved from Python."""
    for record in runs.by_series.values():
        if outlook := record["settings"].get("outlook"):
            flags = {"outlook_kind": outlook["kind"]}
            if outlook.get("relative_error", 1) != 1:
                flags["outlook_error"] = str(outlook["relative_error"])
            if outlook.get("adjusted"):
                flags["outlook_adjusted"] = True
            return flags
    return {}


def _exists(text: str) -> bool:
    parts = (text, text.partition("=")[2])
    return any(part in EXAMPLES or path_named(part).is_file() for part in parts)


@dataclass(frozen=True)
class Earlier:
    like: str | None = None
    without: tuple[str, ...] = ()
    since: str | None = None

    @property
    def paths(self) -> list[Path]:
        return [Path(name) for name in (self.like, self.since) if name]

    def arguments(self, names: Sequence[Hashable], is_panel: bool) -> dict[str, Any]:
        """The arguments of `decompose` that --like lends beyond its flags.

        Those that may differ by series come as a mapping from the name of each series.
        """
        context = click.get_current_context()
        taken: Taken | None = context.meta.get(_TAKEN)
        if taken is None:
            return {}
        runs = _matched(taken.runs, names, is_panel)
        stored = requested_arguments(runs, taken.runs.by_series)
        covered = {*taken.in_force, *taken.dropped}
        if "robust" in taken.flags or "drift" in taken.flags:  # the saved model was their choice
            covered.add("model")
        if covered & {"model", *_FLAGS_OF["model"]}:
            covered |= {"drift", "robust"}
        if "holidays" in taken.flags:  # they chose the calendar's terms
            covered.add("calendar")
        found = {
            name: value
            for name, value in stored.items()
            if not covered & {name, *_FLAGS_OF.get(name, ())}
        }
        say(f"Note: {_what_was_taken(str(self.like), context.command, taken.flags, found)}")
        if not (is_panel or taken.runs.is_panel):
            _warn_of_another_series(taken, names[0], found)
        return found

    def results(self, names: Sequence[Hashable], is_panel: bool) -> dict[Hashable, Decomposition]:
        """The run that --since names, for each of these series that it has."""
        if self.since is None:
            return {}
        with naming_flag("--since"):
            saved = read_runs(self.since)
            runs = _matched(saved, names, is_panel)
            if not runs:
                raise UcmError(
                    f"{self.since} is of {listed_names(saved.by_series)}, and this run of "
                    f"{listed_names(names)}. Give a run of the same series."
                )
            return {name: reopen(record, self.since) for name, record in runs.items()}


def _warn_of_another_series(taken: Taken, name: Hashable, stored: Flags) -> None:
    """A filter suits any series, but forecasts, judgements and indicators are of one."""
    earlier = next(iter(taken.runs.by_series))
    own = [
        flag
        for flag, argument in _OF_ONE_SERIES.items()
        if flag in taken.flags or argument in stored
    ]
    if own and earlier is not None and _undated(earlier) != _undated(name):
        warn(
            f"--like is a run of {str(earlier)!r}, and this one is of {str(name)!r}. If that is "
            f"another series, drop what belongs to it: {' '.join(f'--without {x}' for x in own)}."
        )


def _undated(name: Hashable) -> str:
    """A vintage's name changes from one round to the next."""
    return str(name).replace(date_within(str(name)), "").casefold()


def _matched(
    saved: SavedRuns, names: Sequence[Hashable], is_panel: bool
) -> dict[Hashable, dict[str, Any]]:
    """Each series' saved record. Between two runs of one series, its name may have changed."""
    if not (is_panel or saved.is_panel):
        return {names[0]: next(iter(saved.by_series.values()))}
    known, found = list(saved.by_series), {}
    for name in names:
        match = name if name in saved.by_series else matching_name(name, known)
        if match is not None:
            found[name] = saved.by_series[match]
    return found


def _what_was_taken(path: str, command: click.Command, flags: Flags, stored: Flags) -> str:
    words: list[str] = []
    for param in command.params:
        value = flags.get(str(param.name))
        if isinstance(param, click.Argument):
            words += [value] if value else []
        elif isinstance(value, bool):
            words += param.opts[:1] if value else param.secondary_opts[:1]
        elif value is not None:
            for each in [value] if isinstance(value, str) else value:
                words += [param.opts[0], each]
    parts = [shlex.join(words)] if words else []
    if stored:
        parts.append(f"its {', '.join(stored)}")
    return f"Taken from {path}: {'; '.join(parts) or 'nothing but the defaults'}."


earlier_flags = gathered(
    "earlier",
    "An earlier run",
    Earlier,
    click.option(
        "--like",
        metavar="LAST.json",
        help="Take the settings of that saved run. Flags overrule them.",
    ),
    click.option(
        "--without",
        multiple=True,
        metavar="FLAG",
        help="Drop one of those settings, such as outlook or judge; may be repeated.",
    ),
    click.option(
        "--since", metavar="LAST.json", help="Say why the gap has moved since that saved run."
    ),
)
