"""The series on offer: the examples, and those in the files that were handed to the page."""

from __future__ import annotations

import io
import warnings
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

import ucm_hp as uh

_PER_YEAR = {
    "annual": 1,
    "semiannual": 2,
    "quarterly": 4,
    "monthly": 12,
    "weekly": 365.25 / 7,
    "business": 365.25 * 5 / 7,
    "daily": 365.25,
}
FREQUENCIES = tuple(_PER_YEAR)


class File(NamedTuple):
    """`path` is what the command and the Python call it. It is never opened."""

    path: str
    content: bytes

    def stream(self) -> io.BytesIO:
        stream = io.BytesIO(self.content)
        stream.name = self.path  # for the readers' messages
        return stream


class Loaded(NamedTuple):
    values: pd.Series[float]
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class Offer:
    """A bundled `example`; or the `series` of a `file`, with the readers' keyword arguments."""

    label: str
    frequency: str = "quarterly"
    example: str | None = None
    file: File | None = None
    series: str | None = None
    reading: dict[str, Any] = field(default_factory=dict)

    @property
    def per_year(self) -> float:
        """Undated numbers get the library's default, which is that of quarters."""
        return _PER_YEAR.get(self.reading.get("freq", self.frequency), 4)

    @cached_property
    def loaded(self) -> Loaded:
        if self.file is None:
            return Loaded(uh.example(str(self.example)), [])
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", uh.UcmWarning)
            values = uh.read_series(self.file.stream(), self.series, **self.reading)
        said = [str(each.message) for each in caught if each.category is uh.UcmWarning]
        return Loaded(values, said)

    @cached_property
    def dates(self) -> list[str]:
        """The dates at which the sample may end: those with a value that is no projection."""
        values = self.loaded.values
        actual = values.loc[: values.attrs.get("last_actual")]
        return date_labels(actual.dropna().index)

    @property
    def has_projections(self) -> bool:
        return "last_actual" in self.loaded.values.attrs


US_GDP = Offer("US real GDP", example="us-gdp")
EXAMPLES = (US_GDP, Offer("Mexican GDP, not seasonally adjusted", example="mexico-gdp"))
EXAMPLE_INDICATORS = (Offer("US unemployment rate", example="us-unemployment"),)


def offers_in(file: File, reading: dict[str, Any]) -> list[Offer]:
    """Each series of the file. One that cannot be read says why when it is chosen."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", uh.UcmWarning)  # the chosen series gives its own
        listed = uh.list_series(file.stream(), **reading)
    counts, offers = Counter(listed["name"]), []
    shared = set(listed["labels"].iloc[0]).intersection(*listed["labels"]) if len(listed) else set()
    for name, labels, frequency in listed[["name", "labels", "frequency"]].itertuples(index=False):
        # A code such as AFG is easier to find beside a fuller label of its own.
        apart = [text for text in labels if text not in shared and len(name) < len(text) < 60]
        label, own = f"{name}: {apart[0]}" if apart else name, reading
        if counts[name] > 1:
            label, own = f"{label} ({frequency})", reading | {"freq": frequency}
        series = name if len(listed) > 1 else None
        offers.append(Offer(label or file.path, frequency, None, file, series, own))
    if not offers:
        raise uh.UcmError(
            f"{file.path} holds no series of numbers. Check that it is the right file."
        )
    return offers


def date_labels(index: pd.Index) -> list[str]:
    """Dates as both pandas and the command read them. A week is named by its last day."""
    if isinstance(index, pd.DatetimeIndex):
        return list(index.strftime("%Y-%m-%d"))
    return [label.rpartition("/")[2] for label in index.astype(str)]
