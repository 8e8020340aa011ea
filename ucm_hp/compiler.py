"""The one way in which kernels are compiled, and kept on disk.

A new user waits for the compiler, so it is spared all work that makes the kernels no faster.

numba trusts its cache: it raises on a file that it cannot read or write, and runs whatever machine
code a readable one holds. Here a bad cache costs one compilation, which also repairs it.
"""

import gc
import hashlib
import pickle
import pkgutil
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, codegen, compiler, event, serialize
from numba.core.runtime import rtsys
from numba.core.types.containers import BaseTuple

from ucm_hp.interpreter import Interpreter

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-adds only: the other fast-math flags would break the tests for NaN.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
_LANES = hashlib.sha256(pkgutil.get_data("ucm_hp", "lanes.py") or b"").hexdigest()


def kernel(function: Function) -> Function:
    """Compile `function` on first use, and keep the result on disk where that is possible.

    numba notices changes only in a kernel's own file, so a kernel calls no kernel of another. The
    one exception is `lanes`, whose source is part of every key.
    """
    compiled = numba.njit(no_cfunc_wrapper=True, pipeline_class=_KernelCompiler, **_OPTIONS)(
        function
    )
    with suppress(RuntimeError, OSError):  # no folder can be written, or there is no source file
        compiled._cache = _SafeCache(function)  # noqa: SLF001 (numba has no hook for a cache)
    return cast(Function, compiled)


def light_kernel(function: Function) -> Function:
    """A kernel whose work grows only as its arguments do. The command may leave it uncompiled."""
    compiled: Any = kernel(function)
    cache = getattr(compiled, "_cache", None)
    if isinstance(cache, _SafeCache) and not numba.config.DISABLE_JIT:
        compile = compiled._compile_for_args  # noqa: SLF001 (numba calls it if it has no code)
        interpreter = Interpreter(compiled, compile, cache.has_entries)
        compiled._compile_for_args = interpreter  # noqa: SLF001 (the same)
    return cast(Function, compiled)


def subroutine(function: Function) -> Function:
    """Compile a function that only kernels call, and that makes no new array.

    Its arrays belong to its caller, so it need not count references to them.
    """
    return _inlined(function, _nrt=False)


def allocator(function: Function) -> Function:
    """Compile a function that only kernels call, and that makes new arrays."""
    return _inlined(function, _nrt=True)


def _inlined(function: Function, **options: bool) -> Function:
    options |= {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    compiled = numba.njit(pipeline_class=_SubroutineCompiler, **options, **_OPTIONS)(function)
    return cast(Function, compiled)


def on_first_compilation(notify: Callable[[], None]) -> None:
    """Call `notify` once, if and when a kernel is not found on disk and must be compiled."""

    class Listener(event.Listener):  # type: ignore[misc]
        told = False

        def on_start(self, _: object) -> None:
            if not self.told:
                self.told = True
                notify()

        def on_end(self, _: object) -> None:
            """Nothing to add when it is done."""

    event.register("numba:compile", Listener())


class _KernelCompiler(compiler.Compiler):  # type: ignore[misc]
    """numba's compiler, writing to a `_CompactCode`."""

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _CompactCode(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        was_collecting = gc.isenabled()
        gc.disable()  # compiling makes millions of objects, and little garbage
        try:
            return super().compile_extra(function)
        finally:
            if was_collecting:
                gc.enable()


class _SubroutineCompiler(compiler.Compiler):  # type: ignore[misc]
    """numba's compiler, writing to a `_CodeToInline`."""

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _CodeToInline(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class _CompactCode(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Code whose loops LLVM does not unroll. Most are short, and unrolling would slow them too."""

    def add_ir_module(self, module: Any) -> None:
        for function in _definitions(module):
            function.attributes.add("optsize")
        super().add_ir_module(module)


class _CodeToInline(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Code that is optimised and made into machine code only as a part of each kernel."""

    def _optimize_final_module(self) -> None:
        self._shared_module = self._final_module.clone()  # numba links this one into the kernels
        for function in _definitions(self._shared_module):
            if function.linkage.name == "external":
                function.linkage = "linkonce_odr"
        for function in _definitions(self._final_module):
            function.linkage = "available_externally"


def _definitions(module: Any) -> list[Any]:
    return [function for function in module.functions if not function.is_declaration]


class _SafeCache(caching.FunctionCache):  # type: ignore[misc]
    """A kernel's cache, in which any failure is a miss."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        source = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, source)
        options = {name: sorted(v) if isinstance(v, set) else v for name, v in _OPTIONS.items()}
        self._build = source, options, numba.__version__, numba.config.BOUNDSCHECK, _LANES

    def _index_key(self, signature: Any, codegen: Any) -> str:
        # Text, so that the index can be read even when a class that it names is gone.
        _, *machine_and_bytecode = super()._index_key(signature, codegen)
        return repr(([_layout(kind) for kind in signature], machine_and_bytecode, self._build))

    def has_entries(self) -> bool:
        with suppress(Exception):  # unpickling can raise anything
            return bool(self._cache_file.keys())
        return False

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba's own method first imports its whole compiler, which takes a fifth of a command's
        # time. Stored code needs only the runtime.
        with suppress(Exception):
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            try:
                super().save_overload(signature, compiled)
            except Exception:  # saving reads the index first: start a new one
                self.flush()
                super().save_overload(signature, compiled)


class _CheckedFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """Machine code, stored with a checksum of itself and its key.

    The key counts because a sound index can point to sound code for something else: numba writes
    the index first, and two processes may pick the same name for different entries.
    """

    def keys(self) -> list[str]:
        return list(self._load_index())

    def save(self, key: str, data: object) -> None:
        code = serialize.dumps(data)
        super().save(key, (_checksum(key, code), code))

    def load(self, key: str) -> object:
        checksum, code = super().load(key) or (None, b"")
        return pickle.loads(code) if checksum == _checksum(key, code) else None


def _checksum(key: str, code: bytes) -> bytes:
    return hashlib.sha256(key.encode() + code).digest()


def _layout(kind: Any) -> object:
    """An argument's type, with the fields of named tuples, which another file may reorder."""
    if not isinstance(kind, BaseTuple):
        return str(kind)
    members = [_layout(member) for member in kind]
    return getattr(kind, "instance_class", None), getattr(kind, "fields", None), members
