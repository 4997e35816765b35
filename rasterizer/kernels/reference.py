"""Pass a named tuple by reference. Numba passes each of its fields, at every call, which is slow to compile and run."""

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, lower_getattr_generic, models, register_model

from rasterizer.kernels.lanes import INT32, Node, operation


class Reference(types.Type):  # type: ignore[misc]
    def __init__(self, target: Node) -> None:
        self.target = target
        super().__init__(name=f"Reference({target})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return self.target.instance_class.__name__, ()


@register_model(Reference)
class ReferenceModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Node, kind: Reference) -> None:
        super().__init__(manager, kind, ir.PointerType(manager.lookup(kind.target).get_value_type()))


def _field_type(kind: Reference, name: str) -> Node:
    field = kind.target[kind.target.fields.index(name)]
    return Reference(field) if isinstance(field, types.BaseNamedTuple) else field


@infer_getattr
class Fields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Node:
        return _field_type(kind, name) if name in kind.target.fields else None


def _get_field(context: Node, builder: Node, kind: Reference, pointer: Node, name: str) -> Node:
    field = builder.gep(pointer, [INT32(0), INT32(kind.target.fields.index(name))], inbounds=True)
    return field if isinstance(_field_type(kind, name), Reference) else builder.load(field)


lower_getattr_generic(Reference)(_get_field)


@operation
def by_reference(fields: Node) -> Node:
    """Reads like the tuple itself, until the calling function returns."""
    return Reference(fields), lambda builder, value: cgutils.alloca_once_value(builder, value)
