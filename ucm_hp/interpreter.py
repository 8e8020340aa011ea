"""Light kernels as plain Python, for a command that would finish them before they had compiled.

On a short series such a kernel takes milliseconds as plain Python, and a second or two to compile.
So the command compiles it only once it has used up an allowance. The results differ in rounding
only. A library call always compiles, so that equal calls in one session give equal digits.
"""

import time
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numpy as np
from numba.core.dispatcher import Dispatcher

# Seconds of processor time, for each kernel. A kernel that stays below it is never compiled, so
# every run pays this again: it must be small beside the command's own start.
_ALLOWANCE = 0.1
_MOST_NUMBERS = 10_000  # in the arguments of one call, which cannot be cut short

_is_allowed = False


def allow_plain_python() -> None:
    """Let light kernels run uncompiled in this process."""
    global _is_allowed
    _is_allowed = True


class Interpreter:
    """Chooses what to run when a light kernel has no machine code in memory for its arguments."""

    def __init__(self, kernel: Any, compile: Callable[..., Any], is_cached: Callable[[], bool]):
        self._kernel, self._compile, self._is_cached = kernel, compile, is_cached
        self._seconds = 0.0

    def __call__(self, *arguments: Any) -> Any:
        if not _is_allowed or self._seconds > _ALLOWANCE or self._is_cached():
            return self._compile(*arguments)
        if sum(np.size(argument) for argument in arguments) > _MOST_NUMBERS:
            return self._compile(*arguments)
        return self._run

    def _run(self, *arguments: Any) -> Any:
        arrays = [array for array in arguments if isinstance(array, np.ndarray)]
        saved = [(array, array.copy()) for array in arrays if array.flags.writeable]
        started = time.process_time()
        try:
            with np.errstate(all="ignore"):
                result = _plain(self._kernel.py_func)(*arguments)
        except Exception:  # Python raises where machine code gives NaN, as for log(−1)
            for array, before in saved:
                array[...] = before
            return self._compile(*arguments)(*arguments)
        self._seconds += time.process_time() - started
        if self._seconds > _ALLOWANCE:
            self._compile(*arguments)  # even if this was the last call: the next run will gain
        return _as_python(result)


def _plain(function: FunctionType) -> FunctionType:
    """A copy that calls the plain Python of the other kernels and subroutines in its file."""
    names = dict(function.__globals__)
    for name, value in function.__globals__.items():
        if isinstance(value, Dispatcher):
            names[name] = FunctionType(value.py_func.__code__, names)
    return FunctionType(function.__code__, names)


def _as_python(result: Any) -> Any:
    """Python's numbers in place of NumPy's, as machine code returns them."""
    if isinstance(result, tuple):
        return tuple(map(_as_python, result))
    return result.item() if isinstance(result, np.generic) else result
