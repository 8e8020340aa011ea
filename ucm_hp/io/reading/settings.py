"""The options that every reader takes, checked once."""

import codecs
from dataclasses import dataclass

from ucm_hp.errors import UcmError
from ucm_hp.series.frequency import Frequency, checked_frequency


@dataclass(frozen=True)
class Settings:
    """What the user has settled. None leaves the matter to the file's content."""

    freq: Frequency | None = None
    dayfirst: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None


def checked_settings(
    freq: str | int | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> Settings:
    """Validate the readers' keyword arguments."""
    frequency = None if freq is None else checked_frequency(freq)
    if dayfirst not in (None, True, False):
        raise UcmError(f"dayfirst= is {dayfirst!r}. Use True, False or None.")
    if decimal not in (None, ".", ",", "point", "comma"):
        raise UcmError(f"--decimal (decimal=) is {decimal!r}. Use '.' or ','.")
    if encoding is not None:
        try:
            codecs.lookup(encoding)
            "a".encode(encoding)
        except (LookupError, TypeError, ValueError):
            raise UcmError(
                f"--encoding (encoding=) is {encoding!r}, which is not a known text encoding. "
                "Use a name such as utf-8, cp1252 or shift_jis."
            ) from None
    mark = decimal and {"point": ".", "comma": ","}.get(decimal, decimal)
    return Settings(frequency, dayfirst, mark, encoding, sheet)
