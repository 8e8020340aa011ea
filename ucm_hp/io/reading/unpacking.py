"""From a path or a stream to grids of cells, going by content and never by extension."""

import io
import os
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TypeAlias

from ucm_hp.errors import UcmError
from ucm_hp.io.reading import limits
from ucm_hp.io.reading.delimited import text_grid
from ucm_hp.io.reading.grid import Grid, unread_grid
from ucm_hp.io.reading.settings import Settings
from ucm_hp.io.reading.stored_frames import parquet_grid, stata_grid
from ucm_hp.io.reading.workbook_repairs import repaired_xls, repaired_zip
from ucm_hp.io.reading.workbooks import choose_sheets, workbook_grids

PathOrFile: TypeAlias = str | os.PathLike[str] | IO[bytes]

_GZIP, _ZIP, _OLE = b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_STATA = re.compile(rb"<stata_dta>|[f-s][\x01\x02]\x01")
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")


def source_name(source: PathOrFile) -> str:
    """Name the input for messages."""
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else os.fspath(source)
    name = getattr(source, "name", None)
    return name if isinstance(name, str) else "the input"


@contextmanager
def naming_file(path: PathOrFile) -> Iterator[None]:
    """Put the file's name before every error."""
    try:
        yield
    except UcmError as error:
        raise UcmError(f"{source_name(path)}: {error}") from None
    except MemoryError:
        raise UcmError(
            f"{source_name(path)}: the table does not fit in memory. Export only the series that "
            "you need."
        ) from None


def read_grids(source: PathOrFile, settings: Settings) -> Sequence[Grid]:
    """Give one grid for a single table, and one for each sheet of a workbook or file of a zip."""
    content = read_bytes(source)
    if content.startswith(_GZIP):
        with _guarded("gzip file"):
            content = _gunzip(content)
    return _grids(content, settings)


def _grids(content: bytes, settings: Settings, in_zip: bool = False) -> Sequence[Grid]:
    if content.startswith(_OLE):
        with _guarded(".xls workbook"):
            return workbook_grids(repaired_xls(content), settings.sheet)
    if content.startswith(_ZIP):
        with _guarded("workbook or zip file"):
            return _zip_grids(content, settings, in_zip)
    if settings.sheet is not None:
        raise UcmError("this file has no sheets. Leave out --sheet (sheet=).")
    if content.startswith(b"PAR1"):
        with _guarded("Parquet file"):
            return [parquet_grid(content)]
    if _STATA.match(content):
        with _guarded("Stata file"):
            return [stata_grid(content)]
    return [text_grid(content, settings)]


def read_bytes(source: PathOrFile) -> bytes:
    """The content of a file or a stream, if it is within the size limit."""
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


def _zip_grids(content: bytes, settings: Settings, in_zip: bool) -> Sequence[Grid]:
    import zipfile

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if workbook := repaired_zip(content, archive):
            return workbook_grids(workbook, settings.sheet)
        names = [n for n in archive.namelist() if not n.startswith("__MACOSX") and n[-1] != "/"]
        if len(names) == 1 and not in_zip and not names[0].lower().endswith(_TEXT_SUFFIXES):
            limits.check_size(archive.getinfo(names[0]).file_size, "once decompressed, the file")
            return _grids(archive.read(names[0]), settings, in_zip=True)
        texts = [name for name in names if name.lower().endswith(_TEXT_SUFFIXES)]
        if not texts:
            raise UcmError(
                "this is neither a workbook nor a zip of text files. Unpack it, or save the table "
                "as CSV or .xlsx."
            )
        grids, total = [], 0
        for name in choose_sheets(texts, texts, settings.sheet):
            size = archive.getinfo(name).file_size  # zipfile reads no further than this
            try:
                limits.check_size(total + size, "once decompressed, the file")
                total += size
                if (member := archive.read(name)).strip():
                    grids.append(text_grid(member, settings, name))
            except UcmError as error:
                grids.append(unread_grid(name, str(error)))
        return grids


@contextmanager
def _guarded(kind: str) -> Iterator[None]:
    try:
        yield
    except (UcmError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # Libraries raise almost anything, and Rust's panic too.
        raise UcmError(
            f"this looks like a {kind}, but it is damaged or locked with a password "
            f"({str(error)[:100] or type(error).__name__}). Download it again, or save it as CSV."
        ) from error
