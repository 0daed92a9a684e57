"""How kernels are compiled: serial, without the GIL, cached on disk.

Threads come from `threads.py`, because Numba's own `parallel=True` can abort a process in which
two threads enter it at once, as they do in a server.
"""

import gc
import inspect
import sys
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, TypeVar, cast

import numba
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.extending import overload_method

from trajscan._core.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

_NJIT = {"nopython": True, "boundscheck": None}
_KERNEL = {"nogil": True, "error_model": "numpy"}
_INLINE = {**_KERNEL, "forceinline": True, "no_cfunc_wrapper": True}


class _Picklable(CPUDispatcher):  # type: ignore[misc]
    def __reduce__(self) -> Any:
        """For Dask's workers: by name, unless it was made inside a function."""
        name = self.py_func.__qualname__
        is_named = getattr(sys.modules.get(self.py_func.__module__), name, None) is self
        return name if is_named else (type(self), (self.py_func,))


class _Kernel(_Picklable):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function, targetoptions={**_KERNEL, **_NJIT})
        self._cache = KernelCache(function)

    def compile(self, signature: Any) -> Any:
        """Collecting garbage among the compiler's many objects would take a fifth of the time."""
        with global_compiler_lock, self._cache.claims:
            was_collecting = gc.isenabled()
            gc.disable()
            try:
                return super().compile(signature)
            finally:
                if was_collecting:
                    gc.enable()


class _Inlined(_Picklable):
    """Kernels call a twin that Python cannot, which saves compiling the code to unpack objects."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function, targetoptions={**_INLINE, **_NJIT})
        self._twin = numba.njit(**_INLINE, no_cpython_wrapper=True)(function)

    @property
    def _numba_type_(self) -> Any:
        return self._twin._numba_type_


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    return function if numba.config.DISABLE_JIT else cast(Function, _Kernel(function))


def inlined(function: Function) -> Function:
    """Compile a small function into the kernels that call it."""
    return function if numba.config.DISABLE_JIT else cast(Function, _Inlined(function))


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
