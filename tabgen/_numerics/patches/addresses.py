"""Has compiled helpers take a named tuple of arrays by its address.

Numba hands such a tuple over as all the pointers, shapes and strides of its members, which can be 200 arguments. That
is slow to run and far slower to compile. The source is the same either way: members are read by name.
"""

from typing import Any

from numba import types
from numba.core import cgutils, imputils
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, lower_cast, lower_getattr_generic, models, register_model


class ByAddress(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"ByAddress({target})")

    @property
    def mangling_args(self) -> tuple[str, tuple[int]]:
        return "ByAddress", (self.target._code,)

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if other == self.target else None


def passed_as(kind: Any) -> Any:
    """The type in which a helper receives an argument or a member."""
    members = kind.types if isinstance(kind, types.NamedTuple | types.NamedUniTuple) else ()
    holds_arrays = any(isinstance(member, types.Array) or passed_as(member) != member for member in members)
    return ByAddress(kind) if holds_arrays else kind


@register_model(ByAddress)
class _Address(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: ByAddress) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@lower_cast(types.BaseNamedTuple, ByAddress)
def _take_address(context: Any, builder: Any, source: Any, kind: ByAddress, value: Any) -> Any:
    """Of a copy on the caller's stack. The caller holds the arrays for as long as the call lasts."""
    return cgutils.alloca_once_value(builder, value)


@infer_getattr
class _Members(AttributeTemplate):
    key = ByAddress

    def generic_resolve(self, kind: ByAddress, name: str) -> Any:  # type: ignore[override]
        fields = kind.target.fields
        return passed_as(kind.target[fields.index(name)]) if name in fields else None


@lower_getattr_generic(ByAddress)
def _read_member(context: Any, builder: Any, kind: ByAddress, address: Any, name: str) -> Any:
    index = kind.target.fields.index(name)
    member = cgutils.gep_inbounds(builder, address, 0, index)
    member_kind = passed_as(kind.target[index])
    if isinstance(member_kind, ByAddress):
        return member
    value = builder.load(member)
    return imputils.impl_ret_borrowed(context, builder, member_kind, value)
