"""Many arrays that kernels reach through one pointer.

Numba hands a tuple of arrays to a function as seven words for each. With dozens of arrays, that
makes every call slow to run and every function slow to compile. Within a kernel, an array of a
`Bundle` has only `len`, indexing by a whole number that is not negative, and `prefetch`.
"""

import hashlib
import operator
from collections.abc import Callable
from functools import cache
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import extending
from numba.core import cgutils, types
from numba.core.typing import templates

_WORD = ir.IntType(64)
_BYTES = ir.IntType(8).as_pointer()
_CELLS = ir.LiteralStructType([_BYTES, _WORD]).as_pointer()  # each an array's address and length


class Bundle:
    """The base of a dataclass whose fields are arrays of one dimension, with no gaps."""

    def __post_init__(self) -> None:
        arrays = vars(self).copy()
        assert all(array.ndim == 1 and array.flags.c_contiguous for array in arrays.values())
        self._arrays = arrays  # so that no address outlives its array
        self._positions = {name: position for position, name in enumerate(arrays)}
        self._cells = np.array([(a.ctypes.data, len(a)) for a in arrays.values()], np.uint64)
        self._address = self._cells.ctypes.data
        self._numba_type_ = _type_of(*((name, array.dtype) for name, array in arrays.items()))

    def exchange(self, **arrays: np.ndarray[Any, Any]) -> None:
        """Put in other arrays of the same kinds. It costs nothing for one that is in already."""
        for name, array in arrays.items():
            if array is not (before := self._arrays[name]):
                assert array.ndim == 1
                assert array.flags.c_contiguous
                assert array.dtype == before.dtype
                vars(self)[name] = self._arrays[name] = array
                self._cells[self._positions[name]] = array.ctypes.data, len(array)


class _BundleType(types.Type):  # type: ignore[misc]
    def __init__(self, columns: dict[str, Any]) -> None:
        self.columns = columns
        super().__init__(f"Bundle{hashlib.sha256(repr(columns).encode()).hexdigest()[:16]}")


class _ColumnType(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Column({dtype})")


@cache
def _type_of(*fields: tuple[str, np.dtype[Any]]) -> _BundleType:
    return _BundleType({name: _ColumnType(numba.from_dtype(dtype)) for name, dtype in fields})


class _AsPointer(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _CELLS)


class _Columns(templates.AttributeTemplate):  # type: ignore[misc]
    key = _BundleType

    def generic_resolve(self, bundle: _BundleType, name: str) -> Any:
        return bundle.columns.get(name)


def _unbox(_: Any, bundle: Any, caller: Any) -> Any:
    number = caller.pyapi.object_getattr_string(bundle, "_address")
    address = caller.pyapi.long_as_voidptr(number)
    caller.pyapi.decref(number)
    return extending.NativeValue(caller.builder.bitcast(address, _CELLS))


def _get_column(_: Any, builder: Any, kind: _BundleType, bundle: Any, name: str) -> Any:
    return builder.gep(bundle, [_WORD(list(kind.columns).index(name))])


def _read_cell(builder: Any, column: Any, part: int) -> Any:
    value = builder.load(cgutils.gep_inbounds(builder, column, 0, part))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _locate(context: Any, builder: Any, signature: Any, values: Any, *, checked: bool) -> Any:
    index = context.cast(builder, values[1], signature.args[1], types.int64)
    if checked and context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, index, _read_cell(builder, values[0], 1))
    item = context.get_data_type(signature.args[0].dtype)
    first = builder.bitcast(_read_cell(builder, values[0], 0), item.as_pointer())
    return builder.gep(first, [index])


def _get_item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    item = _locate(context, builder, signature, values, checked=True)
    return context.unpack_value(builder, signature.return_type, item)


def _set_item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = signature.args[0].dtype
    value = context.cast(builder, values[2], signature.args[2], kind)
    item = _locate(context, builder, signature, values, checked=True)
    context.pack_value(builder, kind, value, item)
    return context.get_dummy_value()


def _get_length(_: Any, builder: Any, __: Any, values: Any) -> Any:
    return _read_cell(builder, values[0], 1)


def _define(operation: Any, lower: Any, result: Callable[[Any], Any], *others: Any) -> None:
    """Give columns an operation, whose `result` has a type that follows from the column's."""

    class Typing(templates.AbstractTemplate):  # type: ignore[misc]
        def generic(self, given: Any, _: Any) -> Any:
            is_ours = len(given) == 1 + len(others) and isinstance(given[0], _ColumnType)
            fits = is_ours and all(map(isinstance, given[1:], others))
            return result(given[0])(*map(types.unliteral, given)) if fits else None

    templates.infer_global(operation)(Typing)
    extending.lower_builtin(operation, _ColumnType, *others)(lower)


def prefetch(array: Any, index: int, byte: int) -> None:
    """Have the processor fetch the memory so many bytes past the start of an array's item.

    It is only a hint, and does not wait. Any index will do.
    """


def _prefetch(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    item = builder.bitcast(_locate(context, builder, signature, values, checked=False), _BYTES)
    whole = ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [_BYTES, whole, whole, whole])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    # To read it, into every level of the cache, as data.
    builder.call(function, [builder.gep(item, [values[2]]), whole(0), whole(3), whole(1)])
    return context.get_dummy_value()


extending.register_model(_BundleType)(_AsPointer)
extending.register_model(_ColumnType)(_AsPointer)
extending.unbox(_BundleType)(_unbox)
templates.infer_getattr(_Columns)
extending.lower_getattr_generic(_BundleType)(_get_column)
_define(len, _get_length, lambda _: types.int64)
_define(operator.getitem, _get_item, lambda column: column.dtype, types.Integer)
_define(operator.setitem, _set_item, lambda _: types.none, types.Integer, types.Type)
_define(prefetch, _prefetch, lambda _: types.none, types.Integer, types.Integer)
