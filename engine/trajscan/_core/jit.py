"""How kernels are compiled: serial, without the GIL, cached on disk.

Threads come from `workers.py`, because Numba's own `parallel=True` can abort a process in which
two threads enter it at once, as they do in a server.
"""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    # Numba's cache misses edits to a callee in another file, so they go into the entry's name.
    function.__qualname__ += "_" + _callees_digest(function)
    return cast(Function, numba.njit(nogil=True, cache=True, error_model="numpy")(function))


def inlined(function: Function) -> Function:
    """Compile a small function into the kernels that call it."""
    compile_inline = numba.njit(
        nogil=True, forceinline=True, error_model="numpy", no_cfunc_wrapper=True
    )
    return cast(Function, compile_inline(function))


def plain(function: Function) -> Function:
    """An inlined function as Python, which spares compiling it for a few calls."""
    return cast(Function, getattr(function, "py_func", function))


def _callees_digest(function: Callable[..., Any]) -> str:
    files = {__file__}
    waiting = [function]
    while waiting:
        for value in list(waiting.pop().__globals__.values()):
            callee = getattr(value, "__wrapped__", None) if _is_compiled(value) else None
            if callee and (file := inspect.getfile(callee)) not in files:
                files.add(file)
                waiting.append(callee)
    return hashlib.sha256(b"".join(sorted(map(_file_digest, files)))).hexdigest()[:8]


def _is_compiled(value: object) -> bool:
    return type(value).__module__.startswith("numba.") and callable(value)


@cache
def _file_digest(file: str) -> bytes:
    return hashlib.sha256(Path(file).read_bytes()).digest()


def _highest_bit(_context: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        zeros = builder.ctlz(values[0], context.get_constant(numba.boolean, False))
        return builder.sub(context.get_constant(numba.int64, 63), zeros)

    return numba.int64(word), emit


highest_bit: Callable[[Any], int] = intrinsic(_highest_bit)
