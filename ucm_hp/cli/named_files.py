"""Reading the files that flags name, such as --outlook and --recessions.

They go through the same readers as the main FILE. A flag's value is FILE or FILE:SERIES.
"""

from __future__ import annotations

import io
import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

from ucm_hp.cli.inputs import Source
from ucm_hp.errors import UcmError, collected_warnings, warn
from ucm_hp.io.reading.decoding import shows_its_encoding
from ucm_hp.io.reading.projections import is_projection_note
from ucm_hp.io.reading.unpacking import naming_file, read_bytes, source_name
from ucm_hp.series.frequency import Frequency

Result = TypeVar("Result")

_FREQUENCY_WORDS = {frequency.word for frequency in Frequency}


def path_named(text: str) -> Path:
    """The file of FILE or FILE:SERIES."""
    name = _split(text)[0]
    return Path("/dev/stdin" if name == "-" else name).expanduser()


def read_named(
    reader: Callable[..., Result],
    text: str,
    flag: str,
    source: Source,
    terms: Sequence[str] = (),
    series_flag: str | None = None,
    **more: Any,
) -> Result:
    """Read the file that `flag` names as `text`, with errors and warnings that name that flag.

    `terms` are those of `series_flag`, if the flag has such a companion. The --dayfirst, --decimal
    and --encoding of `source` settle only what this file leaves open, since it may come from
    another publisher than the main one.
    """
    name, selector = _split(text)
    selector, _, last = selector.rpartition(":")
    if last.lower() in _FREQUENCY_WORDS:
        more["freq"] = last
    else:
        selector = f"{selector}:{last}" if selector else last
    with naming_flag(flag, series_flag, name):
        with naming_file(name):
            content = read_bytes(name)  # once, because a pipe cannot be read again
        if not shows_its_encoding(content):
            more["encoding"] = source.encoding

        def read(own_terms: list[str], **settled: Any) -> Result:
            stream = io.BytesIO(content)
            stream.name = source_name(name)
            return reader(stream, [*own_terms, *terms] or None, **more, **settled)

        if ":" in selector:
            with suppress(UcmError):  # a code such as Q:US:P:A:C is one term
                return _with_flags_if_needed(read, [selector], source)
        return _with_flags_if_needed(read, list(filter(None, selector.split(":"))), source)


@contextmanager
def naming_flag(flag: str, series_flag: str | None = None, name: str = "") -> Iterator[None]:
    """Put the flag before errors and warnings, and offer cures that apply to its file."""

    def reworded(message: str) -> str:
        if is_projection_note(message):  # its cure is for the main file
            return message.rpartition(". Taken as data")[0] + ". They were used like the others."
        choosing = series_flag or f"{flag} FILE:SERIES"
        message = re.sub(r"--(series \(series|sheet \(sheet)=\)", choosing, message)
        message = message.replace("--freq (freq=)", f"{flag} FILE:FREQUENCY")
        return message.replace("first_horizon=", "--first-horizon ")

    try:
        with collected_warnings() as notes:
            yield
    except UcmError as error:
        raise UcmError(f"{flag} {reworded(str(error))}") from None
    for note in dict.fromkeys(notes):
        warn(f"{flag} {name}".strip() + f": {reworded(note)}")


def _with_flags_if_needed(read: Callable[..., Result], terms: list[str], source: Source) -> Result:
    """Read by the file's own evidence, and again with each flag that a message asks for."""
    unused = {
        name: value
        for name, value in (("dayfirst", source.dayfirst), ("decimal", source.decimal))
        if value is not None
    }
    settled: dict[str, Any] = {}
    while True:
        try:
            with collected_warnings() as notes:
                result = read(terms, **settled)
            asked = [name for name in unused if f"--{name}" in " ".join(notes)]
        except UcmError as error:
            asked = [name for name in unused if f"--{name}" in str(error)]
            if not asked:
                raise
        if not asked:
            for note in notes:
                warn(note)
            return result
        settled |= {name: unused.pop(name) for name in asked}


def _split(text: str) -> tuple[str, str]:
    """Cut at the last colon that has a file before it, so that C:\\data.csv stays whole."""
    cuts = [len(text), *(at for at in reversed(range(1, len(text))) if text[at] == ":")]
    for cut in cuts:
        name = os.path.expanduser(text[:cut])
        if name == "-" or (os.path.exists(name) and not os.path.isdir(name)):
            return text[:cut], text[cut + 1 :]
    return text, ""
