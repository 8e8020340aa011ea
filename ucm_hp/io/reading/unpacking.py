"""From a path or a stream to grids of cells, going by content and never by extension."""

import io
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import IO, TypeAlias, TypeVar

from ucm_hp.errors import UcmError
from ucm_hp.io.reading import limits
from ucm_hp.io.reading.delimited import text_grid
from ucm_hp.io.reading.grid import Grid
from ucm_hp.io.reading.settings import Settings
from ucm_hp.io.reading.workbooks import choose_sheets, xls_grids, xlsx_grids

PathOrFile: TypeAlias = str | os.PathLike[str] | IO[bytes]
Unpacked = TypeVar("Unpacked")

_GZIP, _ZIP, _OLE = b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SAVE_AS = "Save the table as CSV or .xlsx."


def source_name(source: PathOrFile) -> str:
    """Name the input for messages."""
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else os.fspath(source)
    name = getattr(source, "name", None)
    return name if isinstance(name, str) else "the input"


def read_grids(source: PathOrFile, settings: Settings) -> Sequence[Grid]:
    """Give one grid for a text file, and one for each sheet of a workbook or file of a zip."""
    content = _read_bytes(source)
    if content.startswith(_GZIP):
        content = _guarded("gzip file", lambda: _gunzip(content))
    if content.startswith(_OLE):
        return _guarded(".xls workbook", lambda: xls_grids(content, settings.sheet))
    if content.startswith(_ZIP):
        return _guarded("workbook or zip file", lambda: _zip_grids(content, settings))
    if settings.sheet is not None:
        raise UcmError("this is a text file, which has no sheets. Leave out --sheet (sheet=).")
    return [text_grid(content, settings)]


def _read_bytes(source: PathOrFile) -> bytes:
    try:
        if source == "-":
            if sys.stdin is None:
                raise UcmError("it is closed. Pipe a file in, or give a path.")
            return _read_stream(getattr(sys.stdin, "buffer", sys.stdin))
        if isinstance(source, str | os.PathLike):
            if "://" in str(source):
                raise UcmError("addresses are not fetched. Download the file and give its path.")
            path = Path(source).expanduser()
            limits.check_size(size := path.stat().st_size)
            with path.open("rb") as stream:
                return _read_stream(stream, expected=size)
        if not hasattr(source, "read"):
            raise UcmError(f"expected a path or an open file, not a {type(source).__name__}.")
        return _read_stream(source)
    except UcmError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise UcmError(f"cannot be read ({reason}). Check the path.") from None


def _read_stream(
    stream: IO[bytes] | IO[str] | io.BufferedIOBase, what: str = "the file", expected: int = 0
) -> bytes:
    chunks, size = [], 0
    while chunk := stream.read(max(expected - size, 1 << 22)):
        chunks.append(chunk.encode() if isinstance(chunk, str) else chunk)
        size += len(chunks[-1])
        limits.check_size(size, what)
    return b"".join(chunks)


def _gunzip(content: bytes) -> bytes:
    import gzip

    with gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
        return _read_stream(stream, "once decompressed, the file")


def _zip_grids(content: bytes, settings: Settings) -> Sequence[Grid]:
    import zipfile

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        # zipfile stops at each member's declared size, so the sum is a true bound.
        size = sum(member.file_size for member in archive.infolist())
        limits.check_size(size, "once decompressed, the file")
        names = archive.namelist()
        if "xl/workbook.xml" in names:
            return xlsx_grids(content, archive, settings.sheet)
        texts = [
            name
            for name in names
            if name.lower().endswith((".csv", ".tsv", ".txt")) and not name.startswith("__MACOSX")
        ]
        if not texts:
            raise UcmError(f"this is neither an .xlsx workbook nor a zip of text files. {_SAVE_AS}")
        return [
            text_grid(member, settings, name)
            for name in choose_sheets(texts, texts, settings.sheet)
            if (member := archive.read(name)).strip()
        ]


def _guarded(kind: str, unpack: Callable[[], Unpacked]) -> Unpacked:
    try:
        return unpack()
    except UcmError:
        raise
    except Exception as error:  # Damaged containers raise almost anything in their libraries.
        raise UcmError(
            f"this looks like a {kind}, but it is damaged or locked with a password "
            f"({str(error)[:100] or type(error).__name__}). Download it again, or save it as CSV."
        ) from error
