"""Trend and cycle with honest error bands."""

from ucm_hp.errors import UcmError, UcmWarning

__all__ = ["UcmError", "UcmWarning"]
