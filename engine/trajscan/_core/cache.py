"""Compiled kernels on disk: one file for each kernel and set of argument types.

Numba's own cache misses changes to callees and imported constants, fails on a damaged file or a
read-only disk, and shares an index that two processes can overwrite. Here a file's name is a digest
of everything that decides its content, so there is no index and a file is never stale.
"""

import hashlib
import inspect
import pickle
import sys
import uuid
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from llvmlite import binding
from numba.core import caching, compiler, serialize
from numba.misc.appdirs import user_cache_dir

from trajscan._core.claims import claim

_LIBRARIES = ("builtins", "math", "numba", "numpy")  # Their versions stand for their code.


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """Whatever goes wrong with a file, the kernel is compiled again."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self.claims = ExitStack()
        """Whoever asks for a kernel closes this, once it is compiled or has failed to."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        paths = self._paths(signature, context)
        if (loaded := _load(paths, context)) is not None:
            return loaded
        self.claims.enter_context(claim(paths[0].with_suffix(".lock")))
        return _load(paths, context)  # Another process may have been compiling it.

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # It holds addresses in this process.
            return
        content = zlib.compress(serialize.dumps(compiled._reduce()), 1)
        for path in self._paths(signature, compiled.target_context):
            draft = path.with_suffix(f".{uuid.uuid4().hex}")
            with suppress(OSError):
                path.parent.mkdir(parents=True, exist_ok=True)
                try:
                    draft.write_bytes(content)
                    draft.replace(path)
                    return
                finally:
                    draft.unlink(missing_ok=True)

    def _paths(self, signature: Any, context: Any) -> list[Path]:
        """Where the file may be, in order of preference."""
        machine = context.codegen().magic_tuple()
        facts = list(_facts((_versions(), machine, signature, self._function), set()))
        name = f"{self._function.__name__}-{hashlib.sha256(repr(facts).encode()).hexdigest()[:32]}"
        return [folder / f"{name}.nbc" for folder in cache_folders()]


def _load(paths: list[Path], context: Any) -> Any:
    for path in paths:
        with suppress(Exception):  # zlib's checksum finds damage before it is run as code.
            content = pickle.loads(zlib.decompress(path.read_bytes()))
            return compiler.CompileResult._rebuild(context, *content)
    return None


def cache_folders() -> list[Path]:
    """In order of preference."""
    usual = [Path(__file__).parent / "__pycache__", user_cache_dir("numba", appauthor=False)]
    folders = [numba.config.CACHE_DIR] if numba.config.CACHE_DIR else usual
    return [Path(folder, "trajscan") for folder in folders]


def toolchain() -> tuple[Any, ...]:
    """What decides compiled code besides its source, found without starting the compiler."""
    return *_versions(), binding.get_host_cpu_name()


def _versions() -> tuple[Any, ...]:
    return sys.version, numba.__version__, np.__version__, numba.config.BOUNDSCHECK


def _facts(value: Any, seen: set[Any]) -> Iterator[Any]:
    """All that compiled code can see of a value, following its callees, constants and classes."""
    within: list[Any] = []
    if isinstance(value, tuple | list):
        within = [len(value), *value]
    elif isinstance(value, numba.types.BaseTuple):
        within = [getattr(value, "instance_class", None), value.types]
    elif isinstance(value, numba.core.dispatcher.Dispatcher):
        within = [sorted(value.targetoptions.items()), value.py_func]
    elif isinstance(value, numba.core.extending._Intrinsic):
        within = [Path(inspect.getfile(value._defn)).read_bytes()]
    elif isinstance(value, FunctionType | type):
        yield value.__module__, value.__qualname__
        if value not in seen and not value.__module__.startswith(_LIBRARIES):
            seen.add(value)
            within = _of_class(value) if isinstance(value, type) else _of_function(value)
    else:
        yield value.tobytes() if isinstance(value, np.ndarray) else repr(value)
    for each in within:
        yield from _facts(each, seen)


def _of_class(named: Any) -> list[Any]:
    """A named tuple's fields and methods. Docstrings and line numbers do not count."""
    methods = [each for name, each in vars(named).items() if name[0] != "_"]
    defaults = list(getattr(named, "_field_defaults", {}).items())
    return [getattr(named, "_fields", ()), defaults, list(filter(inspect.isfunction, methods))]


def _of_function(function: FunctionType) -> list[Any]:
    found: list[Any] = [
        function.__defaults__,
        [c.cell_contents for c in function.__closure__ or ()],
    ]
    codes = [function.__code__]
    for code in codes:
        codes += [each for each in code.co_consts if isinstance(each, CodeType)]
        constants = [c for c in code.co_consts if c not in codes and c != function.__doc__]
        found += [code.co_code, code.co_names, constants]
        for value in map(function.__globals__.get, code.co_names):
            if not isinstance(value, ModuleType):
                found.append(value)
            elif not value.__name__.startswith(_LIBRARIES):
                found += map(vars(value).get, code.co_names)
    return found
