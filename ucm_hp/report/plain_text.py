"""Text for output streams that cannot encode every character, such as λ in a pipe on Windows.

Nothing is dropped: a symbol is spelled out, and a letter of another script becomes its escape.
"""

import codecs
import sys
import unicodedata

SPELL_OUT = "ucm_hp.spell_out"  # an error handler, for `errors=` wherever text is encoded

_SYMBOLS = {
    "λ": "lambda",  # Unicode has "lamda"
    "−": "-",
    "–": "-",
    "—": "-",
    "±": "+/-",
    "×": "x",
    "·": "*",
    "≤": "<=",
    "≥": ">=",
    "≈": "~",
    "→": "->",
    "←": "<-",
    "√": "sqrt ",
    "∞": "infinity",
    "′": "'",
    "’": "'",
    "⁄": "/",
}


def for_stdout(text: str) -> str:
    """The text in characters that `print` can write."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, SPELL_OUT).decode(encoding)


def _spelled(char: str) -> str:
    name, parts = unicodedata.name(char, ""), unicodedata.normalize("NFKD", char)
    if char in _SYMBOLS or char.isascii():
        return _SYMBOLS.get(char, char)
    if parts != char:  # an accented letter, an index or a power
        is_power = unicodedata.decomposition(char).startswith("<super>")
        spelled = "".join(_spelled(c) for c in parts if not unicodedata.combining(c))
        return f"^{spelled}" if is_power else spelled
    if name.startswith("GREEK") and " LETTER " in name:
        letter = name.split()[-1]
        return letter.capitalize() if char.isupper() else letter.lower()
    return char.encode("ascii", "backslashreplace").decode()


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_spelled, error.object[error.start : error.end])), error.end


codecs.register_error(SPELL_OUT, _spell_out)
