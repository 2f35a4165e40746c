"""The disk cache of compiled kernels, in place of numba's own.

numba's cache looks at a kernel's own file only, although the machine code also holds every kernel and
constant that it uses. It trusts a damaged file, fails on a full disk, and probes folders in a way that can
hang on Windows (numba issue 8755).

Here each kernel has one file for each signature. The file starts with a hash of its content and of all that
went into it, so a stale file and a damaged one are both compiled again.
"""

import dis
import enum
import hashlib
import inspect
import pickle
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from llvmlite import binding
from numba.core import caching, compiler, serialize, sigutils
from numba.core.runtime import rtsys
from numba.misc.appdirs import AppDirs

from maintopt.core import compile_workers
from maintopt.core.errors import InputError
from maintopt.core.files import probe_folder, replacing

HASH_BYTES = hashlib.sha256().digest_size
# The seconds after which a worker stops waiting for another.
LONGEST_COMPILATION = 120
# Their code is covered by their versions.
_LIBRARIES = {*sys.stdlib_module_names, "numba", "numpy", "scipy"}
# Where numba's types keep the types and classes that they are made of.
_TYPE_PARTS = ("instance_class", "types", "dtype", "key_type", "value_type", "type")


class KernelCache(caching.NullCache):
    """What a numba dispatcher asks for compiled code. No failure here fails the kernel."""

    def __init__(self, dispatcher: Any) -> None:
        self.dispatcher = dispatcher
        self._lock: Any = None

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba's own cache loads all that compiling needs, which takes 30 MB more. Running needs only this.
        rtsys.initialize(context)
        paths, key = self._entry(signature, context.codegen())
        compiled, function = self._read(paths, key, context), self.dispatcher.py_func
        if compiled is None and (path := _first_writable(paths)):
            if compile_workers.is_worker:
                self._wait_for_other_workers(path)
            else:
                compile_workers.compile_in_worker(function.__module__, function.__name__, signature)
            if (compiled := self._read(paths, key, context)) is not None:
                self._release()
        return compiled

    def _wait_for_other_workers(self, path: Path) -> None:
        """The lock is held until the kernel is saved, so that no two compile the same one."""
        from filelock import FileLock

        with suppress(OSError):
            self._lock = FileLock(path.with_suffix(".lock"), thread_local=False)
            self._lock.acquire(LONGEST_COMPILATION)

    def _release(self) -> None:
        if self._lock:
            self._lock.release()

    def _read(self, paths: list[Path], key: bytes, context: Any) -> Any:
        for path in paths:
            # This uses private methods. If numba drops one, kernels are only compiled more often.
            with suppress(Exception):
                stored = path.read_bytes()
                checksum, content = stored[:HASH_BYTES], stored[HASH_BYTES:]
                if checksum == hashlib.sha256(key + content).digest():
                    return _rebuilt(context, *pickle.loads(content))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        self._write(signature, compiled)
        self._release()

    def _write(self, signature: Any, compiled: Any) -> None:
        # Such code holds addresses in this process.
        if compiled.library.has_dynamic_globals or compiled.lifted:
            return
        paths, key = self._entry(signature, compiled.codegen)
        try:
            content = serialize.dumps((_symbols(compiled.library), *compiled._reduce()))
        except Exception:
            return
        for path in paths:
            with suppress(InputError):
                with replacing(path) as scratch:
                    scratch.write_bytes(hashlib.sha256(key + content).digest() + content)
                return

    def _entry(self, signature: Any, codegen: Any) -> tuple[list[Path], bytes]:
        """The files that may hold this signature's code, and a hash of all that the code depends on."""
        function = self.dispatcher.py_func
        source, arguments = Path(inspect.getfile(function)), sigutils.normalize_signature(signature)[0]
        # A folder may be shared by several machines.
        variant = [
            function.__module__,
            function.__qualname__,
            sys.implementation.cache_tag,
            codegen.magic_tuple(),
        ]
        versions = [sys.version, numba.__version__, llvmlite.__version__, np.__version__]
        settings = [int(numba.config.OPT), numba.config.BOUNDSCHECK]
        key = _hash([self.dispatcher, arguments, variant, versions, settings])

        def path(folder: Path) -> Path:
            # Installations that share a folder have files of their own. Those beside the source move with it.
            owner = "" if folder.parent == source.parent else str(source)
            tag = _hash([owner, variant, arguments]).hex()[:16]
            return folder / f"{source.stem}.{function.__name__}-{tag}.kernel"

        return [path(folder) for folder in _folders(source)], key


def _symbols(library: Any) -> list[str]:
    module = library._get_module_for_linking()
    return [item.name for item in (*module.functions, *module.global_variables) if not item.is_declaration]


def _rebuilt(context: Any, symbols: list[str], library: Any, *others: Any) -> Any:
    """A kernel's IR is read only if another kernel is compiled with it. All would take 15 MB."""
    name, kind, (machine_code, bitcode) = library
    context.codegen()._engine._defined_symbols.update(symbols)
    without_ir = name, kind, (machine_code, binding.parse_assembly("").as_bitcode())
    compiled = compiler.CompileResult._rebuild(context, without_ir, *others)
    compiled.library._get_module_for_linking = cache(partial(binding.parse_bitcode, bitcode))
    return compiled


def _first_writable(paths: list[Path]) -> Path | None:
    for path in paths:
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            probe_folder(path.parent)
            return path
    return None


def _folders(source: Path) -> list[Path]:
    if numba.config.CACHE_DIR:
        with suppress(OSError):
            chosen = Path(numba.config.CACHE_DIR, "maintopt")
            chosen.mkdir(parents=True, exist_ok=True)
            probe_folder(chosen)
            return [chosen]
    return [source.parent / "__pycache__", Path(AppDirs("numba", False).user_cache_dir, "maintopt")]


def _hash(value: Any) -> bytes:
    return hashlib.sha256(repr(list(_describe(value, set()))).encode()).digest()


def _describe(value: Any, seen: set[FunctionType]) -> Iterator[object]:
    """All that compiled code can take from a value, as items whose repr is the same in every process."""
    parts: list[Any] = []
    if isinstance(value, numba.core.dispatcher.Dispatcher):
        parts = [value.py_func, value.targetoptions]
    elif isinstance(value, numba.types.Type):
        parts = [value.name, *(vars(value).get(part) for part in _TYPE_PARTS)]
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_exceptiontable, value.co_names, value.co_varnames, value.co_argcount
        parts = list(value.co_consts)
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.strides, hashlib.sha256(value.tobytes()).digest()
    elif isinstance(value, enum.Enum):
        parts = [type(value), value.name]
    elif isinstance(value, tuple | list):
        parts = [type(value), *value]
    elif isinstance(value, dict):
        parts = list(value.items())
    elif isinstance(value, set | frozenset):
        parts = sorted(value, key=repr)
    elif isinstance(value, ModuleType):
        yield value.__name__
    elif hasattr(value, "__qualname__"):
        module = getattr(value, "__module__", None) or "builtins"
        yield module, value.__qualname__
        if not _is_library(module):
            parts = _definition(value, seen)
    else:
        yield type(value).__name__, repr(value)
    yield len(parts)
    for part in parts:
        yield from _describe(part, seen)


def _definition(value: Any, seen: set[FunctionType]) -> list[Any]:
    """What one of our own classes or functions consists of, with the globals that it reads."""
    if isinstance(value, enum.EnumType):
        return [(name, member.value) for name, member in dict[str, Any](value.__members__).items()]
    if isinstance(value, type):
        return [getattr(value, "_fields", None), getattr(value, "_field_defaults", None)]
    function = inspect.unwrap(value)
    if not isinstance(function, FunctionType) or function in seen:
        return []
    seen.add(function)
    global_names, attributes = _names(function.__code__)
    used = [function.__globals__.get(name) for name in global_names]
    used += [cell.cell_contents for cell in function.__closure__ or ()]
    # The list grows as it is read, so that `package.module.NAME` is followed to its end.
    modules: set[ModuleType] = set()
    for item in used:
        if isinstance(item, ModuleType) and item not in modules and not _is_library(item.__name__):
            modules.add(item)
            used += [vars(item).get(name) for name in attributes]
    return [function.__code__, function.__defaults__, function.__kwdefaults__, used]


@cache
def _names(code: CodeType) -> tuple[list[str], list[str]]:
    """The globals and the attributes that the code reads, with those of the functions inside it."""
    steps = list(dis.get_instructions(code))
    global_names = {step.argval for step in steps if step.opname == "LOAD_GLOBAL"}
    attributes = {step.argval for step in steps if step.opname in ("LOAD_ATTR", "LOAD_METHOD")}
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            global_names.update(_names(inner)[0])
            attributes.update(_names(inner)[1])
    return sorted(global_names), sorted(attributes)


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES
