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
_NOT_TEXT = "this is not delimited text or a workbook. Save the table as CSV or .xlsx."


def to_utf8(content: bytes, encoding: str | None) -> bytes:
    """Recode, drop any byte-order mark, and end every line with a line feed."""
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
    # Old DOS programs end a file with Ctrl-Z, and some exporters pad it with zeros.
    content = content.removeprefix(codecs.BOM_UTF8).rstrip(b"\x00\x1a")
    if b"\x00" in content:
        raise UcmError(_NOT_TEXT)
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content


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
    # Western. Other scripts show as runs of high bytes.
    if not re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", words):
        return "cp1252"
    import charset_normalizer

    guess = charset_normalizer.from_bytes(words).best()
    encoding = guess.encoding if guess else "latin-1"
    warn(
        f"The file is not UTF-8 and was read as {encoding}. If names look wrong, "
        "give --encoding (encoding=)."
    )
    return encoding
