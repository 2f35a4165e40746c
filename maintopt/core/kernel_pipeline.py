"""How numba is kept from work that kernels do not need.

This overrides private methods. If numba renames one, kernels only take longer to compile.
"""

from typing import Any

import llvmlite.binding as llvm
from numba.core import cgutils, codegen, compiler


class _KernelLibrary(codegen.JITCodeLibrary):
    """Leaves the entry from Python unoptimised. It only unpacks arguments, but outweighs most kernels.

    No kernel is inlined into it either, so a record is whole before any field of it is read.
    """

    _entry = None

    def add_ir_module(self, module: Any) -> None:
        if module.name != "wrapper":
            super().add_ir_module(module)
            return
        for function in module.functions:
            if not function.is_declaration:
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        self._entry = llvm.parse_assembly(cgutils.normalize_ir_text(str(module)))
        self._entry.data_layout = self._final_module.data_layout

    def _finalize_final_module(self) -> None:
        if self._entry is not None:
            self._final_module.link_in(self._entry)
        super()._finalize_final_module()


class _WithoutEnvironments:
    """A code generator for code that never runs by itself, and so has no Python globals to be given."""

    def __init__(self, generator: Any) -> None:
        self._generator = generator

    def __getattr__(self, name: str) -> Any:
        return getattr(self._generator, name)

    def set_env(self, *_: object) -> None:
        pass


class _SubroutineLibrary(codegen.JITCodeLibrary):
    """Keeps a subroutine as IR, to be optimised and made machine code with the kernel that calls it."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        return _WithoutEnvironments(self._codegen)


class KernelCompiler(compiler.Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _KernelLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class SubroutineCompiler(compiler.Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _SubroutineLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)
