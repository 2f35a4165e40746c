"""How hot loops are compiled: cached, free of the GIL, announced and off the clock."""

import gc
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
import numpy.ma  # numba would import it in the first solve, on the clock.

from maintopt.core.compiling import CLOCK, announce
from maintopt.core.errors import SolverError

try:
    import numba
    from numba.core import cgutils, entrypoints, event
    from numba.extending import intrinsic

    from maintopt.core.kernel_cache import KernelCache
    from maintopt.core.kernel_pipeline import KernelCompiler, SubroutineCompiler
    from maintopt.core.kernel_records import by_pointer, type_in_kernel
except ModuleNotFoundError as error:
    raise SolverError(
        f"This needs {error.name}, which is not installed. Run pip install numba. "
        "On an Intel Mac or on Windows for ARM, install maintopt under Python 3.13, for which numba is built."
    ) from error

Function = TypeVar("Function", bound=Callable[..., Any])
# A subroutine with less bytecode is always inlined, which makes `exact` about 5% faster. Inlining all of them
# gains 2% more, and takes a third longer to compile.
MAX_INLINED_BYTES = 600
# Under NUMBA_DISABLE_JIT, the functions that `address_of` has given an address.
_UNCOMPILED: dict[int, Callable[..., float]] = {}


class _Listener(event.Listener):
    def __init__(self, start: Callable[[], None], end: Callable[[], None] = lambda: None) -> None:
        self.start, self.end = start, end

    def on_start(self, _: object) -> None:
        self.start()

    def on_end(self, _: object) -> None:
        self.end()


class _GarbagePause(event.Listener):
    """Holds off the garbage collector, which would take a tenth of the time of compiling."""

    def __init__(self) -> None:
        self.was_enabled: list[bool] = []

    def on_start(self, _: object) -> None:
        self.was_enabled.append(gc.isenabled())
        gc.disable()

    def on_end(self, _: object) -> None:
        if self.was_enabled.pop():
            gc.enable()


# Left to itself, numba looks for its extensions in the first solve, on the clock.
entrypoints.init_all()
event.register("numba:compile", _Listener(announce))
event.register("numba:compile", _GarbagePause())
# numba holds this lock both to compile and to load its cache.
event.register("numba:compiler_lock", _Listener(CLOCK.pause, CLOCK.resume))


def kernel(function: Function) -> Function:
    """Compile a function with numba when it is first called, or load it from the cache."""
    return _compiled(function)


def inner_kernel(function: Function) -> Function:
    """A kernel that makes no array of its own, and so need not count references to those that it is given.

    For a short function that reads many arrays, that counting would be most of its time.
    """
    return _compiled(function, _nrt=False)


def subroutine(function: Function) -> Function:
    """An inner kernel that only other kernels call. With no entry from Python, it compiles much faster."""
    if numba.config.DISABLE_JIT:
        return function
    is_short = len(function.__code__.co_code) < MAX_INLINED_BYTES
    options = {"no_cfunc_wrapper": True, "no_cpython_wrapper": True, "_nrt": False, "forceinline": is_short}
    dispatcher = numba.njit(error_model="numpy", pipeline_class=SubroutineCompiler, **options)(function)
    # numba would compile it once more for each constant that it is called with.
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda given, named: template(
        tuple(map(numba.types.unliteral, given)), named
    )
    return dispatcher


def view_subroutine(function: Function) -> Function:
    """A subroutine that returns part of an array, which numba allows only if it is inlined before typing."""
    return numba.njit(inline="always")(function)


def address_of(function: Any, *arguments: object) -> int:
    """Compile a kernel that returns a float for arguments of these types, and say where its code is.

    A kernel that calls another by name holds a copy of it, and takes as long again to compile. With `call_at`
    a large kernel is compiled once, and only where it is needed. Nothing checks the types of that call.
    """
    if numba.config.DISABLE_JIT:
        _UNCOMPILED[id(function)] = function
        return id(function)
    signature = tuple(map(type_in_kernel, arguments))
    function.compile(signature)
    compiled = function.overloads[signature]
    return compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)


@intrinsic
def call_at(_: Any, address: Any, arguments: Any) -> Any:
    """Within a kernel: call the kernel at an address from `address_of`, with a tuple of arguments."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        types = (signature.return_type, tuple(signature.args[1]))
        function = builder.inttoptr(values[0], context.call_conv.get_function_type(*types).as_pointer())
        given = cgutils.unpack_tuple(builder, values[1])
        return context.call_conv.call_function(builder, function, *types, given)[1]

    return numba.float64(address, arguments), generate


def _call_uncompiled(address: int, arguments: tuple[object, ...]) -> float:
    return _UNCOMPILED[address](*arguments)


if numba.config.DISABLE_JIT:
    call_at = _call_uncompiled


def _compiled(function: Function, **options: object) -> Function:
    if numba.config.DISABLE_JIT:
        # Compiled code overflows and divides by zero in silence.
        return np.errstate(all="ignore")(function)
    dispatcher = numba.njit(
        nogil=True, error_model="numpy", no_cfunc_wrapper=True, pipeline_class=KernelCompiler, **options
    )(function)
    # numba has no public way to give a function another cache.
    dispatcher._cache = KernelCache(dispatcher)
    typeof = dispatcher.typeof_pyval
    dispatcher.typeof_pyval = lambda value: by_pointer(typeof(value))
    return dispatcher
