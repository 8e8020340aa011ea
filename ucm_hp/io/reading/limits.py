"""Bounds that keep a mistaken file from exhausting time or memory."""

from ucm_hp.errors import UcmError

MAX_BYTES = 500_000_000
MAX_CELLS = 150_000_000
MAX_SERIES = 500_000
MAX_PERIODS = 200_000


def check_size(size: int, what: str = "the file") -> None:
    """Refuse more than `MAX_BYTES`."""
    if size > MAX_BYTES:
        raise UcmError(
            f"{what} is larger than the limit of {MAX_BYTES / 1e6:g} MB. "
            "Export only the series that you need."
        )


def check_cells(rows: int, columns: int) -> None:
    """Refuse a table of more than `MAX_CELLS`."""
    if rows * columns > MAX_CELLS:
        raise UcmError(
            f"a table of {rows:,} rows and {columns:,} columns is over the limit of "
            f"{MAX_CELLS:,} cells. Export only the series that you need."
        )
