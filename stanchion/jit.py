"""The one decorator through which every Numba kernel is compiled."""

import contextlib
import os
import pickle
import sys
import zlib
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast, overload

import numba
from numba.core.compiler_lock import global_compiler_lock

from stanchion.gc_pause import uncollected

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-add only. The other fast-math flags would let LLVM drop finiteness checks, or
# reorder sums so that digits depend on a sample's place in its batch.
_FASTMATH = {"contract"}
_LOCK_FILE = "stanchion-kernels.lock"
_CHECKSUM_TAG = b"stanchion-crc32:"
_holding_lock = False


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """Compile a function without the GIL, cached on disk wherever a folder is writable.

    Options go to ``numba.njit``. Kernels that call each other belong in one file, because a
    cache entry only notices changes to its own file.
    """
    settings = {"nogil": True, "error_model": "numpy", "fastmath": _FASTMATH, **options}

    def compile_lazily(target: Function) -> Function:
        try:
            return cast(Function, _taking_turns(numba.njit(cache=True, **settings)(target)))
        except RuntimeError:  # no writable cache folder
            return cast(Function, numba.njit(**settings)(target))

    return compile_lazily if function is None else compile_lazily(function)


def _taking_turns(dispatcher: Any) -> Any:
    """Let one process at a time at a kernel's cache: the first compiles, the others then load.

    Unguarded, workers that start together all compile, and two that save different signatures
    can pick the same file name and leave the index pointing at the wrong code.
    """
    if not hasattr(dispatcher, "compile"):  # NUMBA_DISABLE_JIT
        return dispatcher
    _mending(dispatcher._cache)
    unguarded = dispatcher.compile

    def compile_in_turn(signature: Any) -> Any:
        with global_compiler_lock, uncollected():
            dispatcher.targetctx.refresh()  # slow the first time, and no reason to hold up others
            with _exclusive(dispatcher.stats.cache_path):
                try:
                    return unguarded(signature)
                except OSError:  # compiled, but the disk is full: the code is there in memory
                    return unguarded(signature)

    dispatcher.compile = compile_in_turn
    return dispatcher


def _mending(cache: Any) -> None:
    """Have a kernel whose cache is damaged, as by a power cut, compiled and saved again.

    Damage within the machine code would pass pickle and crash the process, so each file ends in
    a checksum, which pickle does not read.
    """
    files, load, dump = cache._cache_file, cache.load_overload, cache._cache_file._dump

    def dump_with_checksum(entry: object) -> bytes:
        content: bytes = dump(entry)
        return content + _CHECKSUM_TAG + b"%08x" % zlib.crc32(content)

    def load_checked(name: str) -> Any:
        with open(files._data_path(name), "rb") as file:
            whole = file.read()
        content, tag, checksum = whole.rpartition(_CHECKSUM_TAG)
        if tag and checksum != b"%08x" % zlib.crc32(content):
            raise pickle.UnpicklingError(f"{name} fails its checksum")
        return pickle.loads(whole)

    def load_or_forget(*key: Any) -> Any:
        try:
            return load(*key)
        except Exception:  # damaged pickles raise almost anything
            try:
                cache.flush()
            except OSError:
                cache.disable()
            return None

    files._dump, files._load_data = dump_with_checksum, load_checked
    cache.load_overload = load_or_forget


@contextlib.contextmanager
def _exclusive(folder: str) -> Iterator[None]:
    """Lock a cache folder, where it can be locked; a kernel's callees share its lock."""
    global _holding_lock
    if _holding_lock or sys.platform == "win32":
        yield
        return
    import fcntl

    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):
            file = stack.enter_context(open(os.path.join(folder, _LOCK_FILE), "ab"))
            fcntl.lockf(file, fcntl.LOCK_EX)  # works over NFS, and dies with its process
        _holding_lock = True
        try:
            yield
        finally:
            _holding_lock = False
