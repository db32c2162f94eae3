"""A hint from a kernel to the processor, about memory that it will soon read."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload
from numpy.typing import NDArray

__all__ = ["LINE_BYTES", "prefetch"]

LINE_BYTES = 64
"""What one hint brings in, on most processors."""


def prefetch(array: NDArray[Any], index: int) -> None:
    """Start to load a contiguous `array.flat[index]` into the cache. Any index is harmless."""


def _hint(typing: Any, array: Any, index: Any) -> Any:
    """The signature of `prefetch` in a kernel, and what writes its one instruction."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), ir.IntType(8).as_pointer())
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        to_read, into_all_caches, as_data = word(0), word(3), word(1)
        hint = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(hint, [address, to_read, into_all_caches, as_data])

    return types.void(array, types.intp), generate


_HINT = intrinsic(_hint)
overload(prefetch)(lambda array, index: lambda array, index: _HINT(array, index))
