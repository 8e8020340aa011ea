"""The words that give a header or a footer its meaning, in the common languages."""

import re

from ucm_hp.series.date_words import fold

_REVISION = re.compile(r"vintage|real.?time|releas|updat|revis|edition|publi|as.?of\b|stand\b")
_ROUND = re.compile(r"(?<![a-z])(survey|round|origin|made|issued?)(?![a-z])|forecast.?date")
_HORIZON = re.compile(r"horizon|ahead|^(h|steps?|lead)$")
_FLAG = re.compile(
    r"(?<![a-z])(flags?|status|symbol|(foot)?notes?|comments?|remarks?|decimals|terminated|conf)"
    r"(?![a-z])|^obs_(?!value)"
)
_KEY = re.compile(
    r"(?<![a-z])(country|countrycode|geo|area|region|state|location|entity|iso|series|id|key"
    r"|name|variable|indicator|subject|item|measure|unit|sector|ticker|freq|frequency|land|pays"
    r"|pais)(?![a-z])"
)
_PLACE = re.compile(r"(?<![a-z])(country|geo|ref_area|location|entity)(?![a-z])")
_SUBJECT = re.compile(r"(?<![a-z])(series|title|indicator|variable|subject|na_item)(?![a-z])")
_VALUE = re.compile(r"(obs(ervation)?[_ ]?)?(values?|wert|valeur|valor|valore|waarde)")
_SUMMARY = re.compile(
    r"\W*(grand |sub)?(totals?|totale|sum|summe|gesamt|insgesamt|average|avg|mean|median|min|max"
    r"|moyenne|mittelwert|durchschnitt|count|n|source|notes?|minimum|maximum|totaal|promedio)\b"
)
_METADATA = re.compile(
    r"%|percent|change|growth|weight|gewicht|share|\b(base|basis|code|id|decimals?|scale|rank)\b"
    r"|\bstd|deviation|variance|start.after|(last|latest).actual"
)


def names_revision(header: str) -> bool:
    """Tell whether a header dates the publication, not the observation."""
    return _REVISION.search(fold(header)) is not None


def names_round(header: str) -> bool:
    """Tell whether a header dates the making of a forecast, or any other publication."""
    return names_revision(header) or _ROUND.search(fold(header)) is not None


def names_horizon(header: str) -> bool:
    """Tell whether a header announces how far ahead a forecast lies."""
    return _HORIZON.search(fold(header)) is not None


def names_flag(header: str) -> bool:
    """Tell whether a header announces remarks on single observations."""
    return _FLAG.search(fold(header)) is not None


def names_key(header: str) -> bool:
    """Tell whether a header announces what tells one series from another."""
    return _KEY.search(fold(header)) is not None


def names_place(header: str) -> bool:
    """Tell whether a header announces the country or region of a series."""
    return _PLACE.search(fold(header)) is not None


def names_subject(header: str) -> bool:
    """Tell whether a header announces what a series measures."""
    return _SUBJECT.search(fold(header)) is not None


def names_value(header: str) -> bool:
    """Tell whether a header is the bare word for the values of a long table."""
    return _VALUE.fullmatch(fold(header)) is not None


def names_metadata(label: str) -> bool:
    """Tell whether a label is that of a weight, a code, a rate of change or the like."""
    return _METADATA.search(fold(label)) is not None


def names_forecast(header: str) -> bool:
    """Tell whether a header is the bare word for the values of a table of forecasts."""
    return fold(header).removesuffix("s") in ("forecast", "prediction", "projection")


def names_summary(label: str) -> bool:
    """Tell whether a row is a total, an average or a note, not an observation."""
    return _SUMMARY.match(fold(label)) is not None
