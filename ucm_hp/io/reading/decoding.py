"""Text in any encoding to UTF-8 with plain line ends."""

import codecs
import re

from ucm_hp.errors import UcmError, warn

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_NOT_TEXT = (
    "this is not delimited text or a workbook. Save the table as CSV or .xlsx or, if it is text, "
    "name its encoding with --encoding (encoding=)."
)
_DOWNLOAD = "Download the table as CSV or .xlsx instead"
_RESAVE = "Open it in a spreadsheet and save it as .xlsx"
_PC_AXIS_STATEMENT = rb'[A-Z][A-Z0-9-]+(?:\[[\w-]+\])?(?:\(".*"\))? ?=(?:"[^"]*"|[^";])*+;'
# How each starts, what it is, and what to do.
_OTHER_FORMATS = (
    (rb"\s*(?:CHARSET|AXIS-VERSION|MATRIX|CODEPAGE) ?=.*;", "a PC-Axis file", _DOWNLOAD),
    (rb"(?:\s*%s\s*[\r\n]){2}" % _PC_AXIS_STATEMENT, "a PC-Axis file", _DOWNLOAD),
    (rb"\x09[\0\x02\x04\x08][\x04-\x10]\0", "a worksheet of Excel 2 to 4", _RESAVE),
    (rb"\0\0[\x02\x1a]\0[\0-\x06][\x04\x10]", "a Lotus 1-2-3 worksheet", _RESAVE),
    (rb"ID;P.*[\r\n]+[A-Z]+;|TABLE\s+0,1\s", "a SYLK or DIF worksheet", _RESAVE),
    (rb'(?s)\s*\{.*"(?:dimension"|class"\s*:\s*"dataset)', "JSON-stat", _DOWNLOAD),
    (rb'\s*(?:\{\s*"|\[\s*[\[{])', "JSON", _DOWNLOAD),
    (rb"(?si)\s*<.*sdmx", "SDMX-ML", "Download the table as SDMX-CSV instead"),
    (rb"(?s)\s*<.*<gretldata", "a gretl file", "Export it as CSV with store"),
    (
        rb"(?si)\s*<.*office:(?:spreadsheet|excel)",
        "an old Excel XML or web page",
        "Save it as .xlsx",
    ),
    (rb"(?i)\s*<(?:[!?]|html|head|meta|body|div|table)", "a web page or XML", _DOWNLOAD),
    (rb"BEGIN:VCALENDAR", "an iCalendar file", "List its days, one on each line"),
    (rb"%PDF", "a PDF", _DOWNLOAD),
    (rb"New MicroTSP|EViews File", "an EViews workfile", "Export it as .xlsx with wfsave"),
    (rb"\$FL[23]", "an SPSS file", "Export it as CSV or .dta"),
    (rb"\0{12}\xc2\xea\x81|HEADER RECORD\*", "a SAS file", "Export it as CSV with PROC EXPORT"),
    (rb"RD[XA][23]\n|X\n\0\0\0", "an R data file", "Export it with write.csv"),
    (rb"MATLAB \d\.\d MAT", "a MATLAB file", "Export it as CSV with writetable"),
    (rb"\x89HDF|CDF[\x01\x02\x05]", "HDF5 or NetCDF", "Open it with xarray, and pass the series"),
    (rb"ARROW1|FEA1", "an Arrow or Feather file", "Save it as Parquet or CSV"),
    (rb"SQLite format", "an SQLite database", "Export the table as CSV"),
    (
        rb"7z\xbc\xaf|Rar!|BZh\d1|\xfd7zXZ|\x28\xb5\x2f\xfd",
        "a 7z, rar, bz2, xz or zstd archive",
        "Unpack it",
    ),
)
# Windows-1252 would show a run of accents, a word of them alone, a symbol within a word, or
# Icelandic's letters, which stand where Turkish and Czech have theirs.
_NOT_WESTERN = re.compile(
    rb"[\xc0-\xff]{3}|[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]|(?<![A-Za-z])[\xc0-\xff]{2}(?![A-Za-z])"
    rb"|[A-Za-z][\xa3\xa5\xaf\xb1\xb3\xb6\xb9\xbe\xbf\x9f][a-z]|[\xf0\xfd\xfe]"
)


def _refuse_other_format(content: bytes) -> None:
    for start, name, cure in _OTHER_FORMATS:
        if re.match(start, content[:20_000].removeprefix(codecs.BOM_UTF8)):
            raise UcmError(f"this is {name}, which is not read. {cure}.")


def to_utf8(content: bytes, encoding: str | None) -> bytes:
    """Recode, drop any byte-order mark, and end every line with a line feed."""
    _refuse_other_format(content)
    encoding = encoding or _marked_encoding(content)
    if encoding is None and _CONTROL.search(content[:4096]):
        raise UcmError(_NOT_TEXT)
    if encoding is not None or not _is_utf8(content):
        encoding = encoding or _code_page(content)
        try:
            content = content.decode(encoding).encode()
        except UnicodeError as error:
            raise UcmError(
                f"the text is not valid {encoding} (byte {getattr(error, 'start', 0) + 1}). "
                "Name its encoding with --encoding (encoding=)."
            ) from None
        _refuse_other_format(content)
    # Old DOS programs end a file with Ctrl-Z, and some exporters pad it with zeros.
    content = content.removeprefix(codecs.BOM_UTF8).rstrip(b"\x00\x1a")
    if b"\x00" in content:
        raise UcmError(_NOT_TEXT)
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content


def shows_its_encoding(content: bytes) -> bool:
    """Tell whether the text is UTF-8, UTF-16 or UTF-32, so that nothing need be guessed."""
    return _marked_encoding(content) is not None or _is_utf8(content)


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # Digits and separators in unmarked UTF-16 leave every other byte zero.
    head = content[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _is_utf8(content: bytes) -> bool:
    try:
        return content.isascii() or bool(content.decode())
    except UnicodeDecodeError:
        return False


def _code_page(content: bytes) -> str:
    lines = [line for line in content[:1_000_000].splitlines() if not line.isascii()]
    words = b"\n".join(lines[:200])
    # A few accents among numbers are too little for a statistical guess, and are nearly always
    # Western.
    if not _NOT_WESTERN.search(words):
        return "cp1252"
    import charset_normalizer

    guesses = (guess.encoding for guess in charset_normalizer.from_bytes(words))
    # A few bytes also fit encodings in which the digits would no longer be digits.
    encoding = next(
        (name for name in guesses if b"0,1\n".decode(name, "ignore") == "0,1\n"), "latin-1"
    )
    warn(
        f"The file is not UTF-8 and was read as {encoding}. If names look wrong, "
        "give --encoding (encoding=)."
    )
    return encoding
