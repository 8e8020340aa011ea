"""Bounds that keep a mistaken file from exhausting time or memory."""

from ucm_hp.errors import UcmError

MAX_BYTES = 500_000_000
MAX_CELLS = 150_000_000
MAX_STORED_CELLS = 30_000_000  # in a sheet, or a Parquet or Stata file, where each costs more
MAX_SERIES = 500_000
MAX_PERIODS = 200_000
_EXPORT = "Export only the series that you need."


def check_size(size: int, what: str = "the file") -> None:
    """Refuse more than `MAX_BYTES`."""
    if size > MAX_BYTES:
        raise UcmError(f"{what} is larger than the limit of {MAX_BYTES / 1e6:g} MB. {_EXPORT}")


def check_cells(rows: int, columns: int, limit: int | None = None, cure: str = _EXPORT) -> None:
    """Refuse a table of more than `limit` cells, by default `MAX_CELLS`."""
    limit = limit or MAX_CELLS
    if rows * columns > limit:
        raise UcmError(
            f"a table of {rows:,} rows and {columns:,} columns is over the limit of "
            f"{limit:,} cells. {cure}"
        )
