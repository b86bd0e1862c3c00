"""Hands a named tuple of arrays to kernels as one pointer.

Numba would pass the tuple by value, as some hundreds of words. That makes every call between
helpers slow, and compilation several times slower.
"""

import zlib
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, intrinsic, models, register_model, typeof_impl, unbox

from mmssso.jit.kernel import kernel

Record = TypeVar("Record", bound=tuple[Any, ...])
# More than numba's description of an array of up to four dimensions needs.
WORDS_A_FIELD = 16


def struct_ref(record: Record) -> Record:
    """A reference to `record` that reads the same in Python and in kernels."""
    return record if isinstance(record, _StructRef) else cast(Record, _StructRef(record))


class _StructRef:
    def __init__(self, record: Any) -> None:
        self._record = record  # keeps the arrays alive
        self._image = np.zeros(WORDS_A_FIELD * len(record), dtype=np.uint64)
        self._address = self._image.ctypes.data
        self._numba_type_ = _reference_type(record)
        if not numba.config.DISABLE_JIT:  # interpreted kernels read the record itself
            _write_image(record, self._address)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._record, name)


_known_types: dict[tuple[Any, ...], "_Reference"] = {}
_known_classes: set[type] = set()


def _reference_type(record: Any) -> "_Reference":
    """Numba takes longer to find a record's type than many a kernel takes to run, so it is kept."""
    if type(record) not in _known_classes:
        _known_classes.add(type(record))
        typeof_impl.register(type(record), lambda other, _: _reference_type(other).record)
    layout = type(record), *map(_layout, record)
    if layout not in _known_types:
        fields = [numba.typeof(field) for field in record]
        _known_types[layout] = _Reference(types.BaseTuple.from_types(fields, type(record)))
    return _known_types[layout]


def _layout(field: Any) -> Any:
    if isinstance(field, np.ndarray):
        flags = field.flags
        return field.dtype, field.ndim, flags.c_contiguous, flags.f_contiguous, flags.writeable
    return type(field) if np.isscalar(field) else numba.typeof(field)


class _Reference(types.Type):  # type: ignore[misc]
    def __init__(self, record: Any) -> None:
        self.record = record
        # The name goes into symbols, which must differ for records whose arrays differ in type.
        super().__init__(f"&{record.instance_class.__name__}{zlib.crc32(record.name.encode()):x}")

    @property
    def key(self) -> Any:
        return self.record


@register_model(_Reference)
class _Pointer(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.record).get_value_type().as_pointer())


@infer_getattr
class _FieldTypes(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:
        return dict(zip(kind.record.fields, kind.record.types, strict=True)).get(name)


@lower_getattr_generic(_Reference)  # type: ignore[untyped-decorator]
def _load_field(context: Any, builder: Any, kind: _Reference, pointer: Any, name: str) -> Any:
    field = builder.load(cgutils.gep_inbounds(builder, pointer, 0, kind.record.fields.index(name)))
    # The image never changes, and saying so lets its loads be moved out of loops.
    field.set_metadata("invariant.load", builder.module.add_metadata([]))
    return field


@unbox(_Reference)  # type: ignore[untyped-decorator]
def _pointer_from_python(kind: _Reference, reference: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(reference, "_address")
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return NativeValue(c.builder.bitcast(pointer, c.context.get_value_type(kind)))


def _uncounted(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """Where numba counts references after all, an array's counter would not outlive this call."""
    if isinstance(kind, types.Array) and context.enable_nrt:
        model = context.data_model_manager[kind]
        return model.set(builder, value, model.get(builder, value, "meminfo").type(None), "meminfo")
    for k, part in enumerate(kind if isinstance(kind, types.BaseTuple) else ()):
        field = _uncounted(context, builder, part, builder.extract_value(value, k))
        value = builder.insert_value(value, field, k)
    return value


@intrinsic  # type: ignore[untyped-decorator]
def _store(typing_context: Any, record: Any, address: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        image = _uncounted(context, builder, record, values[0])
        builder.store(image, builder.inttoptr(values[1], image.type.as_pointer()))
        return context.get_dummy_value()

    return types.none(record, address), lower


@kernel
def _write_image(record: Any, address: int) -> None:
    _store(record, address)
