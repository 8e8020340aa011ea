"""The page's controls and the places of its outputs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from htmltools import Tag, TagChild, tags
from shiny import ui

from ucm_hp.explore.catalogue import EXAMPLE_INDICATORS, EXAMPLES, FREQUENCIES

# In years. None is the library's default, of 9.92.
CUTOFFS = (3, 3.5, 4, 5, 6, 7, 8, 9, None, 11, 12, 14, 16, 18, 20, 24, 28, 32, 36, 40)
JUDGEMENTS = (1, 2, 3)
EXAMPLE_KEYS = {str(offer.example): offer for offer in EXAMPLES}
INDICATOR_KEYS = {str(offer.example): offer for offer in EXAMPLE_INDICATORS}

_OUTLOOK_KINDS = {
    "growth": "Growth on the period before, %",
    "annualized": "Growth at an annual rate, %",
    "year-on-year": "Growth on a year before, %",
    "level": "Levels",
}
_COMPONENTS = {"cycle": "The gap", "trend_growth": "Trend growth", "trend_shift": "A trend shift"}
# Selectize would take a label for HTML, and the labels come from files.
_AS_TEXT = ui.js_eval(
    "{option: (item, escape) => `<div class='option'>${escape(item.label)}</div>`,"
    " item: (item, escape) => `<div class='item'>${escape(item.label)}</div>`,"
    " optgroup_header: (group, escape) =>"
    " `<div class='optgroup-header'>${escape(group.label)}</div>`}"
)


def page(upload_limit: int) -> Tag:
    return ui.page_fluid(
        ui.head_content(
            tags.link(rel="icon", href="data:,"),
            tags.link(rel="stylesheet", href="static/explore.css"),
            tags.script(src="plotly.js"),
            tags.script(src="static/explore.js"),
        ),
        ui.busy_indicators.use(spinners=False, pulse=True, fade=False),
        tags.div(
            _data_panel(upload_limit),
            tags.main(
                ui.output_ui("headline", class_="headline"),
                ui.navset_underline(_ending_tab(), _cutoff_tab(), _views_tab(), id="tab"),
                ui.output_ui("notes"),  # below the controls, which must not move under the pointer
                _repeat_section(),
            ),
            class_="frame",
        ),
        ui.output_ui("problem", role="alert"),
        title="ucm-hp: explore the gap",
        lang="en",
    )


def _data_panel(upload_limit: int) -> Tag:
    examples = {"Examples": {key: offer.label for key, offer in EXAMPLE_KEYS.items()}}
    indicators = {"Examples": {key: offer.label for key, offer in INDICATOR_KEYS.items()}}
    by_itself = {"": "As the file shows"}
    return tags.aside(
        tags.h1("ucm-hp"),
        tags.p("Trend and cycle, and how far to trust the split.", class_="hint"),
        _file_picker("file", "Open a file, or drop it here", upload_limit, "drop"),
        _searchable("series", "Series", examples),
        ui.input_switch("log", "In logs: the gap in percent", True),
        _searchable("indicators", "Indicators of the cycle", indicators, multiple=True),
        _file_picker("indicator_file", "Add a file of indicators", upload_limit, "link"),
        tags.details(
            tags.summary("How to read the file"),
            ui.input_select("freq", "Frequency", by_itself | {f: f.title() for f in FREQUENCIES}),
            ui.input_select(
                "dayfirst", "01/02/2020 is", by_itself | {"yes": "1 February", "no": "January 2"}
            ),
            ui.input_select("decimal", "Decimal mark", by_itself | {".": "Point", ",": "Comma"}),
            ui.input_text("encoding", "Encoding", placeholder="Such as cp1252", update_on="blur"),
        ),
        tags.p("Nothing leaves this computer.", class_="hint"),
    )


def _ending_tab() -> Any:
    return ui.nav_panel(
        "The end of the sample",
        tags.p(
            "Drag the end of the sample through history, or press Play. Plain HP's last values "
            "swing, since its trend bends towards the latest data. Our estimate looks ahead with "
            "the series' own model. Each leaves a dot for what it said at the time.",
            class_="hint",
        ),
        tags.div(
            _chart(
                "history", "Both gaps up to the end of the sample, and today's estimate", "tall"
            ),
            tags.div(tags.span("Close up", class_="hint"), _chart("close_up", "Close up", "tall")),
            class_="with-close-up",
        ),
        tags.div(
            tags.button("Play", id="play", type="button", class_="btn btn-primary btn-sm"),
            _slider("end", "The sample ends", low=-1, high=0, value=0),
            class_="sliding",
        ),
        ui.output_ui("verdicts", class_="verdicts"),
        value="ending",
    )


def _cutoff_tab() -> Any:
    return ui.nav_panel(
        "The cutoff",
        tags.p(
            "Waves shorter than the cutoff count as cycle. A longer cutoff makes the trend "
            "stiffer, and the gap larger and less certain.",
            class_="hint",
        ),
        tags.div(
            _slider("cutoff", "Cutoff", low=0, high=len(CUTOFFS) - 1, value=CUTOFFS.index(None)),
            class_="sliding",
        ),
        tags.div(
            _titled("gap", "The gap"),
            _titled("errors", "Its MSE: from the data to each date, and from all"),
            _titled("gain", "Gain: which waves go where"),
            _titled("weights", "Weights: the trend as a moving average"),
            class_="pairs",
        ),
        value="cutoff",
    )


def _views_tab() -> Any:
    return ui.nav_panel(
        "Outlook and judgement",
        tags.div(
            tags.fieldset(
                tags.legend("Your forecast"),
                ui.input_text(
                    "outlook", "Outlook", placeholder="e.g. 0.5, 0.6 or 2010: 2.5, 2011: 3"
                ),
                ui.input_select("outlook_kind", "These are", _OUTLOOK_KINDS),
            ),
            tags.fieldset(tags.legend("Your judgement"), *map(_judgement_row, JUDGEMENTS)),
            tags.fieldset(
                tags.legend("An unusual episode"),
                ui.input_text(
                    "exclude", "Exclude from the trend", placeholder="e.g. 2008Q4 to 2009Q2"
                ),
            ),
            class_="views",
        ),
        tags.div(
            _titled("moved", "The gap", "medium"),
            tags.section(tags.h2("By year"), ui.output_ui("years", class_="years")),
            class_="pairs",
        ),
        value="views",
    )


def _judgement_row(number: int) -> Tag:
    row = tags.div(
        ui.input_select(f"component{number}", "On", _COMPONENTS),
        ui.input_text(f"date{number}", "At", placeholder="date"),
        ui.input_text(f"value{number}", "Is", placeholder="value"),
        ui.input_text(f"se{number}", "± s.e.", placeholder="exact"),
        class_="judgement",
    )
    if number == 1:
        return row
    return ui.panel_conditional(f"input.value{number - 1} || input.value{number}", row)


def _repeat_section() -> Tag:
    return tags.section(
        tags.div(
            tags.h2("Take it with you"),
            ui.download_button("report", "Download the report", class_="btn-sm"),
            ui.download_button("workbook", "Download the workbook", class_="btn-sm"),
            class_="downloads",
        ),
        tags.div(
            _copiable("command", "The command", ui.output_ui("command")),
            _copiable("python", "In Python", ui.output_code("python")),
            class_="pairs",
        ),
        class_="repeat",
    )


def _copiable(id: str, title: str, output: TagChild) -> Tag:
    copy = tags.button(
        "Copy",
        type="button",
        class_="btn btn-link btn-sm",
        data_copies=id,
        aria_label=f"Copy: {title}",
    )
    return tags.section(tags.h3(title, copy), output)


def _searchable(id: str, label: str, choices: Any, multiple: bool = False) -> Tag:
    options: Any = {"render": _AS_TEXT, "placeholder": "None" if multiple else "Type to search"}
    return ui.input_selectize(id, label, choices, multiple=multiple, options=options)


def _file_picker(id: str, label: str, limit: int, look: str) -> Tag:
    picker = tags.input(
        type="file", id=f"{id}_picker", class_="visually-hidden", data_sends=id, data_limit=limit
    )
    picker.attrs["data-shiny-no-bind-input"] = ""  # explore.js sends the file
    return tags.label(picker, label, class_=f"picker {look}")


def _slider(id: str, label: str, *, low: int, high: int, value: int) -> Sequence[TagChild]:
    """The browser's own, since Shiny's reports only when it comes to rest."""
    return [
        tags.label(label, " ", ui.output_text(f"{id}_reading", inline=True), for_=id),
        tags.input(type="range", id=id, min=low, max=high, value=value, class_="live-slider"),
    ]


def _chart(id: str, description: str, size: str = "") -> Tag:
    return tags.div(id=id, class_=f"chart {size}", role="img", aria_label=description)


def _titled(id: str, title: str, size: str = "") -> Tag:
    return tags.section(tags.h2(title), _chart(id, title, size))
