"""How kernels are compiled: serial, without the GIL, cached on disk.

Threads come from `threads.py`, because Numba's own `parallel=True` can abort a process in which
two threads enter it at once, as they do in a server.
"""

import inspect
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, TypeVar, cast

import numba
from numba.extending import overload_method

from trajscan._core.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

_INLINE = {"nogil": True, "forceinline": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    compiled = numba.njit(nogil=True, error_model="numpy")(function)
    compiled._cache = KernelCache(function)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """Compile a small function into the kernels that call it."""
    return cast(Function, numba.njit(**_INLINE)(function))


def compile_methods(protocol: type) -> None:
    """Let kernels call a protocol's methods on any named tuple that has them.

    The method is chosen as the kernel is compiled, once for each class, so it costs no branch.
    """

    def register(name: str, declared: Callable[..., Any]) -> None:
        choose = wraps(declared)(lambda self, *_: getattr(self.instance_class, name, None))
        overload_method(numba.types.BaseNamedTuple, name, jit_options=_INLINE, strict=False)(choose)

    for name, declared in inspect.getmembers(protocol, inspect.isfunction):
        if not name.startswith("_"):
            register(name, declared)


def switch(cases: Sequence[Callable[..., Any]]) -> Callable[..., Any]:
    """An inlined function of `(i, *arguments)` that calls `cases[i]`, for choices made at run time.

    One compiled kernel then serves all the cases.
    """
    number, case = len(cases) - 1, cases[-1]
    if not number:
        return inlined(lambda _, *arguments: case(*arguments))
    earlier = switch(cases[:-1])

    def choose(i: int, *arguments: Any) -> Any:
        return case(*arguments) if i == number else earlier(i, *arguments)

    choose.__qualname__ = f"{case.__qualname__}_case_{number}"  # Compiled names must differ.
    return inlined(choose)
