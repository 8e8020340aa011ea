"""The package's one error and one warning."""

import sys
import warnings


class UcmError(ValueError):
    """Bad input. The message says what is wrong, where, and what to do."""


class UcmWarning(UserWarning):
    """Doubtful input. The result stands, but the message says why to check it."""


def warn(message: str) -> None:
    """Issue a `UcmWarning` that points at the first caller outside the package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "ucm_hp":
        level, frame = level + 1, frame.f_back
    warnings.warn(message, UcmWarning, stacklevel=level)
