"""Compiling kernels with numba, and keeping the machine code between runs."""

import hashlib
import inspect
import logging
import os
import pickle
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, event
from numba.core.caching import FunctionCache
from numba.extending import intrinsic, register_jitable

# Casts for kernels. An unsigned index spares numba its check for negative ones, and a cast constant spares it
# a compilation for that literal. To a type checker they are plain numbers, as they are to the reader.
if TYPE_CHECKING:
    boolean, float32, int32, int64, uint32 = bool, float, int, int, int
else:
    boolean, float32, int32, int64, uint32 = np.bool_, np.float32, np.int32, np.int64, np.uint32

F = TypeVar("F", bound=Callable[..., Any])

_REORDER = {"reassoc", "nsz"}
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


def kernel(function: F) -> F:
    """Compile a function that releases the GIL and allocates nothing.

    Without numba's runtime there are no reference counts, which threads that share the route tables
    would fight over. So a kernel works in arrays that its caller provides, and returns only numbers.
    """
    return _compile(function)


def vector_kernel(function: F) -> F:
    """A kernel whose sums may be reordered, so that the processor can add several terms at once."""
    return _compile(function, fastmath=_REORDER)


def inner_kernel(function: F) -> F:
    """A kernel that is merged into its callers, which saves copying its bundles of arrays at each call.

    It compiles faster too, having no entry point for Python: called from there, it runs interpreted.
    """
    return cast(F, register_jitable(forceinline=True, **_OPTIONS)(function))


def inner_vector_kernel(function: F) -> F:
    return cast(F, register_jitable(forceinline=True, fastmath=_REORDER, **_OPTIONS)(function))


def _prefetch(typing_context: Any, row: Any) -> Any:
    """In a kernel: ask the processor to bring a contiguous array into its cache, without waiting."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        array, word, byte = (
            context.make_array(row)(context, builder, arguments[0]),
            ir.IntType(32),
            cgutils.voidptr_t,
        )
        hint = builder.module.declare_intrinsic(
            "llvm.prefetch", [byte], ir.FunctionType(ir.VoidType(), [byte, word, word, word])
        )
        size = builder.mul(array.nitems, array.itemsize)
        with cgutils.for_range_slice(builder, size.type(0), size, size.type(64)) as (offset, _):
            builder.call(
                hint, [builder.gep(builder.bitcast(array.data, byte), [offset]), word(0), word(3), word(1)]
            )

    return numba.void(row), generate


prefetch = cast(Callable[[np.ndarray], None], intrinsic(_prefetch))


def _choose(typing_context: Any, condition: Any, yes: Any, no: Any) -> Any:
    """In a kernel: `yes if condition else no`, with both already read.

    Written plainly, it makes a loop branch or use masked loads, which crawl on older AMD processors.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(*arguments)

    return no(numba.boolean, no, no), generate


choose = cast(Callable[[Any, Any, Any], Any], intrinsic(_choose))


class _QuickCache(FunctionCache):
    """Loads machine code without first readying the compiler, which would take a third of the start-up.

    Kernels can do without, as they call nothing in numba's runtime. A damaged entry is compiled anew.
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return self._load_overload(signature, context)
        except (OSError, EOFError, pickle.UnpicklingError):
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # a full disk only costs the next run its compilation
            super().save_overload(signature, compiled)


def _compile(function: F, **options: Any) -> F:
    folder = _cache_folder(Path(inspect.getfile(function)).parent)
    config = vars(numba.config)
    previous = config["CACHE_DIR"]
    config["CACHE_DIR"] = folder or previous
    try:
        compiled = numba.njit(nogil=True, **_OPTIONS, **options)(function)
        if folder and not config["DISABLE_JIT"]:
            compiled._cache = _QuickCache(function)
        return cast(F, compiled)
    finally:
        config["CACHE_DIR"] = previous


@cache
def _cache_folder(package: Path) -> str | None:
    """A writable folder named after the kernels' source, or None.

    numba notices a change only in a kernel's own file. Kernels also call their neighbours and those
    of `core`, so the folder's name covers all of them.
    """
    sha = hashlib.sha256()
    for path in sorted({*package.glob("*.py"), *Path(__file__).parent.glob("*.py")}):
        if b"kernel\ndef " in (source := path.read_bytes().replace(b"\r", b"")):
            sha.update(source)
    user = os.getuid() if hasattr(os, "getuid") else None
    homes: list[Callable[[], Path]] = [
        lambda: Path(os.environ["NUMBA_CACHE_DIR"], "ipmu"),
        lambda: Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "ipmu"),
        lambda: Path(tempfile.gettempdir(), f"ipmu-{user}"),
    ]
    for home in homes:
        try:
            root = home()
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            if user is not None and root.lstat().st_uid != user:
                continue  # cached code is executed, so it must be the user's own
            (folder := root / sha.hexdigest()[:16]).mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return str(folder)
        except (KeyError, OSError, RuntimeError):
            continue
    return None


class _CompileClock(event.Listener):
    """Tells the user once that kernels are being compiled, and counts the time it takes."""

    def __init__(self) -> None:
        self._depth = 0
        self._state: tuple[float, float | None] = (0.0, None)  # seconds so far; start of the present run

    def seconds(self) -> float:
        total, since = self._state
        return total if since is None else total + time.perf_counter() - since

    def on_start(self, event: Any) -> None:
        if self._depth or event.data["dispatcher"].py_func.__module__.startswith("ipmu."):
            if self._state == (0.0, None):
                logging.getLogger("ipmu").warning(
                    "Compiling kernels for first use; later runs start at once."
                )
            self._state = (self.seconds(), time.perf_counter())
            self._depth += 1

    def on_end(self, event: Any) -> None:
        if self._depth:
            self._depth -= 1
            if not self._depth:
                self._state = (self.seconds(), None)


_compile_clock = _CompileClock()
event.register("numba:compile", _compile_clock)


def clock() -> float:
    """Seconds on a clock that stands still during compilation, so a first run gets its whole time limit."""
    return time.perf_counter() - _compile_clock.seconds()
