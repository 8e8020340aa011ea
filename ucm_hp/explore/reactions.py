"""What happens when a control moves.

Each control changes one field of `Controls`. If the library accepts them, the outputs get a new
`Shown`. If it does not, its message appears and the outputs keep the last one.
"""

from __future__ import annotations

import itertools
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from htmltools import Tag, TagList, tags
from shiny import Inputs, Session, reactive, render, ui
from shiny.render.renderer import Renderer

import ucm_hp as uh
from ucm_hp.explore import figures, readouts
from ucm_hp.explore.catalogue import US_GDP, File, Offer, offers_in
from ucm_hp.explore.recipe import REPORT, WORKBOOK, Controls, Recipe, TypedJudgement
from ucm_hp.explore.screen import CUTOFFS, EXAMPLE_KEYS, INDICATOR_KEYS, JUDGEMENTS

_READING = ("freq", "dayfirst", "decimal", "encoding")
_LEAST_YEARS, _LEAST_VALUES = 5, 15  # in the shortest sample that the slider offers


class Shown(NamedTuple):
    """A run, and that on the whole sample with no outlook or judgement."""

    recipe: Recipe
    result: uh.Decomposition
    today: uh.Decomposition


class chart(Renderer[Any]):
    """An output that explore.js hands to plotly.js."""

    async def transform(self, value: Any) -> Any:
        return value


class Visit:
    """The state of one browser tab. `take_upload` gives the content that was sent under a token."""

    def __init__(
        self,
        input: Inputs,
        session: Session,
        take_upload: Callable[[str], bytes],
        file: File | None,
    ) -> None:
        self.input, self.session, self.take_upload = input, session, take_upload
        self.run = lru_cache(maxsize=8)(Recipe.run)
        self.controls = reactive.value(Controls(US_GDP))
        self.shown = reactive.value(self._worked_out(Controls(US_GDP)))
        self.problem = reactive.value("")
        self.file = reactive.value(file)
        self.reading: reactive.Value[dict[str, Any]] = reactive.value({})
        self.in_file: dict[str, Offer] = {}
        self.in_indicator_files: dict[str, Offer] = {}
        self.keys = map(str, itertools.count())
        self.trail: dict[Any, figures.Ending] = {}
        self.trail_controls: Controls | None = None
        self._follow_data()
        self._follow_settings()
        self._show_text()
        self._show_charts()
        self._offer_downloads()

    @contextmanager
    def reporting(self) -> Iterator[None]:
        try:
            yield
        except uh.UcmError as error:
            self.problem.set(str(error))
        except (ArithmeticError, LookupError, MemoryError, TypeError, ValueError) as error:
            self.problem.set(f"That could not be worked out ({error}). Try other settings.")

    def change(self, **fields: Any) -> None:
        with reactive.isolate():
            changed = replace(self.controls(), **fields)
            if changed != self.controls():
                self.controls.set(changed)

    def on(self, *names: str) -> Callable[[Callable[[], None]], None]:
        """Have a function called whenever one of these inputs changes."""

        def register(handler: Callable[[], None]) -> None:
            inputs = [self.input[name] for name in names]
            # All handlers come before the run, so that it is made once.
            reactive.effect(priority=2)(reactive.event(*inputs, ignore_none=False)(handler))

        return register

    def choose(self, offer: Offer) -> None:
        """Start afresh on another series, since dates and views belong to the old one."""
        values = offer.loaded.values
        fresh = Controls(
            offer, log=bool(values.min() > 0), cutoff_years=self.controls().cutoff_years
        )
        self.controls.set(replace(fresh, outlook_kind=self.controls().outlook_kind))
        ui.update_switch("log", value=fresh.log)
        ui.update_selectize("indicators", selected=[])
        for name in ("outlook", "exclude", *(f"value{number}" for number in JUDGEMENTS)):
            ui.update_text(name, value="")
        self._reset_end_slider(offer)

    def _reset_end_slider(self, offer: Offer) -> None:
        fewest = max(_LEAST_VALUES, round(_LEAST_YEARS * offer.per_year))
        self.session.send_input_message(
            "end", {"min": min(fewest - len(offer.dates), 0), "value": 0}
        )

    def _received(self, sent: dict[str, str]) -> File:
        if "refusal" in sent:
            raise uh.UcmError(f"{sent['name']}: {sent['refusal']}")
        # As a path, a name that starts so would mean a flag or a home folder.
        is_ambiguous = sent["name"].startswith(("-", "~"))
        path = f"./{sent['name']}" if is_ambiguous else sent["name"]
        return File(path, self.take_upload(sent["token"]))

    def _indicator_offers(self) -> dict[str, Offer]:
        return INDICATOR_KEYS | self.in_indicator_files | self.in_file

    def _follow_data(self) -> None:
        input = self.input
        self._reset_end_slider(US_GDP)

        @self.on("file")
        def open_file() -> None:
            with self.reporting():
                self.file.set(self._received(input.file()))
                # How the last file was read says nothing of this one.
                self.reading.set({})
                for name in _READING:
                    self.session.send_input_message(name, {"value": ""})

        @self.on(*_READING)
        def set_reading() -> None:
            given = {name: text for name in _READING if (text := input[name]().strip())}
            if "dayfirst" in given:
                given["dayfirst"] = given["dayfirst"] == "yes"
            if given != self.reading():
                self.reading.set(given)

        @reactive.effect(priority=2)
        def list_file() -> None:
            file, reading = self.file(), self.reading()
            if file is None:
                return
            with self.reporting(), reactive.isolate():
                self.in_file = dict(zip(self.keys, offers_in(file, reading), strict=False))
                # The file may have been read before, and one of its series chosen.
                current = self.controls().offer.label
                same = (key for key, offer in self.in_file.items() if offer.label == current)
                key = next(same, next(iter(self.in_file)))
                _offer("series", EXAMPLE_KEYS | self.in_file, key)
                _offer("indicators", self._indicator_offers(), [])
                self.choose(self.in_file[key])

        @reactive.effect(priority=2)
        @reactive.event(input.series, ignore_init=True)
        def choose_series() -> None:
            offer = (EXAMPLE_KEYS | self.in_file).get(input.series())
            if offer and offer is not self.controls().offer:
                with self.reporting():
                    self.choose(offer)

        @self.on("indicator_file")
        def open_indicator_file() -> None:
            with self.reporting():
                offers = offers_in(self._received(input.indicator_file()), {})
                added = dict(zip(self.keys, offers, strict=False))
                self.in_indicator_files |= added
                chosen = [*(input.indicators() or ()), *(added if len(added) == 1 else ())]
                _offer("indicators", self._indicator_offers(), chosen)
                self.problem.set("")

        @self.on("indicators")
        def choose_indicators() -> None:
            offers, keys = self._indicator_offers(), input.indicators() or ()
            self.change(indicators=tuple(offers[key] for key in keys if key in offers))

    def _follow_settings(self) -> None:
        input = self.input
        self.on("log")(lambda: self.change(log=input.log()))
        self.on("end")(lambda: self.change(steps_back=-input.end()))
        self.on("cutoff")(lambda: self.change(cutoff_years=CUTOFFS[input.cutoff()]))
        self.on("outlook")(lambda: self.change(outlook=input.outlook()))
        self.on("outlook_kind")(lambda: self.change(outlook_kind=input.outlook_kind()))
        self.on("exclude")(lambda: self.change(exclude=input.exclude()))
        rows = [[f"{part}{number}" for part in TypedJudgement._fields] for number in JUDGEMENTS]

        @self.on(*itertools.chain(*rows))
        def judge() -> None:
            typed = (TypedJudgement(*(input[name]() for name in row)) for row in rows)
            self.change(judgements=tuple(each for each in typed if each.value.strip()))

        @reactive.effect(priority=1)
        def work_out() -> None:
            controls = self.controls()
            with self.reporting(), reactive.isolate():
                shown = self._worked_out(controls)
                self._extend_trail(shown)
                self.shown.set(shown)
                self.problem.set("")

    def _worked_out(self, controls: Controls) -> Shown:
        recipe = Recipe.of(controls)
        whole = Recipe.of(replace(controls, steps_back=0, outlook="", judgements=()))
        return Shown(recipe, self.run(recipe), self.run(whole))

    def _extend_trail(self, shown: Shown) -> None:
        """Keep the endings that the slider has passed, for as long as all else is the same."""
        others = replace(self.controls(), steps_back=0)
        if others != self.trail_controls:
            self.trail, self.trail_controls = {}, others
        ending = figures.Ending.of(shown.result)
        self.trail[ending.place] = ending

    def _show_text(self) -> None:
        shown = self.shown

        @render.ui
        def headline() -> TagList:
            return readouts.headline(shown().recipe, shown().result)

        @render.ui
        def notes() -> TagList:
            said = readouts.notes(shown().recipe, shown().result)
            return TagList(*(tags.p(text, class_="note") for text in said))

        @render.ui
        def problem() -> Tag | None:
            if not self.problem():
                return None
            remark = "The page still shows the last result that worked."
            if any(f"--{name}" in self.problem() for name in _READING):
                remark = f"{readouts.SEE_READING} {remark}"
            close = tags.button(type="button", class_="btn-close", aria_label="Close the message")
            return tags.div(close, tags.p(self.problem()), tags.small(remark))

        @render.text
        def end_reading() -> str:
            return readouts.last_date(shown().result)

        @render.text
        def cutoff_reading() -> str:
            return readouts.cutoff(shown().result, shown().recipe.offer.per_year)

        @render.ui
        def verdicts() -> TagList:
            return readouts.verdicts(shown().result, shown().today)

        @render.ui
        def years() -> Tag:
            return readouts.years(shown().result)

        @render.ui
        def command() -> Tag:
            return readouts.command(shown().recipe.command())

        @render.code
        def python() -> str:
            return shown().recipe.python()

    def _show_charts(self) -> None:
        shown = self.shown

        @chart
        def history() -> figures.Figure:
            return figures.history(shown().result, shown().today, self.trail.values())

        @chart
        def close_up() -> figures.Figure:
            return figures.close_up(shown().result, shown().today, shown().recipe.offer.per_year)

        @chart
        def gap() -> figures.Figure:
            return figures.gap(shown().result)

        @chart
        def errors() -> figures.Figure:
            return figures.errors(shown().result)

        @chart
        def gain() -> figures.Figure:
            return figures.gain(shown().result.filter, shown().recipe.offer.per_year)

        @chart
        def weights() -> figures.Figure:
            per_year = shown().recipe.offer.per_year
            usual = uh.Filter.hp(period=10 * per_year)
            return figures.weights(shown().result.filter, usual, per_year)

        @chart
        def moved() -> figures.Figure:
            recipe, result, _ = shown()
            return figures.moved(result, self.run(recipe.without_views()), recipe.offer.per_year)

    def _offer_downloads(self) -> None:
        def saved(name: str) -> bytes:
            with tempfile.TemporaryDirectory() as folder:
                uh.save(self.shown().result, Path(folder, name))
                return Path(folder, name).read_bytes()

        @render.download_button(filename=REPORT)
        def report() -> Iterator[bytes]:
            yield saved(REPORT)

        @render.download_button(filename=WORKBOOK)
        def workbook() -> Iterator[bytes]:
            yield saved(WORKBOOK)


def _offer(id: str, offers: dict[str, Offer], selected: str | list[str]) -> None:
    """Fill a list with the offers, under the names of their files."""
    groups: dict[str, dict[str, str]] = {}
    for key, offer in offers.items():
        groups.setdefault(offer.file.path if offer.file else "Examples", {})[key] = offer.label
    ui.update_selectize(id, choices=groups, selected=selected)
