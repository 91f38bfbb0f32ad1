"""Builtins that ask what a value is, or reach an attribute by its name."""

from __future__ import annotations

from functools import partial

from solo_check.domain import values as v
from solo_check.domain.sensitive import Container, Sensitive
from solo_check.infer.core import faults, heap, reach
from solo_check.infer.core.call import Call
from solo_check.infer.core.interruptions import or_else
from solo_check.infer.core.machine import MODELS, Machine, registers
from solo_check.infer.modules import RUNTIME
from solo_check.infer.python.objects import attributes, escapes, forgetting, instances, sharing
from solo_check.infer.python.public import numbers, unknown_parts, unknowns
from solo_check.infer.rules import registry
from solo_check.syntax import tree
from solo_check.syntax.walk import walk

_CONCRETE = {
    f"builtins.{name}"
    for name in ("str", "bytes", "list", "dict", "set", "tuple", "int", "float", "bool", "slice")
}


def _type_name(value: v.Value) -> str | None:
    """The name of a value's exact type, if that is a builtin or the runtime's."""
    if isinstance(value, Sensitive):
        return (
            None
            if isinstance(value, Container) and value.may_be_scalar
            else f"{RUNTIME}.{registry.class_name(value)}"
        )
    if isinstance(value, v.Const | v.Number) and (isinstance(value, v.Const) or value.value is not None):
        return f"builtins.{type(value.value).__name__}"
    if isinstance(value, v.Ref) and value.kind in ("list", "dict") and value.variant != "deque":
        return f"builtins.{value.kind}"
    if isinstance(value, v.Slice):
        return "builtins.slice"
    return "builtins.str" if isinstance(value, v.Unknown) and value.kind is v.Kind.TEXT else None


def is_instance(vm: Machine, value: v.Value, kind: v.Value) -> bool | None:
    if isinstance(kind, v.Tuple) or (isinstance(kind, v.Construct) and kind.kind == "union"):
        answers = {
            is_instance(vm, value, part) for part in (kind.items if isinstance(kind, v.Tuple) else kind.parts)
        }
        return True if True in answers else None if None in answers else False
    own, name = instances.class_of(value), _type_name(value)
    is_runtime = registry.is_type(kind)
    if is_runtime and not isinstance(value, Sensitive | v.Failed):
        # An unannotated parameter is checked at each call with what is passed.
        return None if isinstance(value, v.Unknown) and value.kind is v.Kind.ANY else False
    if isinstance(kind, v.Class) and (own or name):
        # An abstract base class or a protocol also has instances that do not inherit from it.
        return True if own and kind in own.lineage else None if _has_virtual_instances(vm, kind) else False
    if isinstance(kind, v.External) and (is_runtime or kind.name in _CONCRETE):
        if name:
            # A NumPy result may stand where Python would give an int or a float.
            if isinstance(value, v.Number) and kind.name in ("builtins.int", "builtins.float"):
                return None
            return name == kind.name or (name, kind.name) == ("builtins.bool", "builtins.int")
        if own and own.style == "plain":
            return False
        if isinstance(value, v.Number) and kind.name.removeprefix("builtins.") not in (
            "int",
            "float",
            "bool",
        ):
            return False
    return None


def _has_virtual_instances(vm: Machine, cls: v.Class) -> bool:
    classes = (x for x in vm.program.classes.values() if cls in x.lineage)
    is_registry = any(heap.variable(vm, x.address, forgetting.ESCAPED) for x in classes)
    return is_registry or cls.style == "foreign" or any(map(_is_protocol, cls.node.bases))


def _is_protocol(base: tree.Node) -> bool:
    return any("Protocol" in (getattr(node, "id", None), getattr(node, "name", None)) for node in walk(base))


@registers(MODELS, "builtins.isinstance")
def isinstance_(vm: Machine, given: Call) -> v.Value | None:
    """A sensitive value's type is public."""
    if not given.takes(2, 2):
        return None
    answer = is_instance(vm, *given.arguments)
    return numbers.boolean(vm) if answer is None else v.Const(answer)


@registers(MODELS, "builtins.type")
def type_(vm: Machine, given: Call) -> v.Value | None:
    if not given.takes(1, 1):
        return escapes.opaque_operation(vm, "`type`", given.span, *given.values, keeps=True)
    [value] = given.arguments
    name = _type_name(value) if isinstance(value, Sensitive) else None
    return instances.class_of(value) or (v.External(name) if name else _unknown_type(vm, value, given))


def _unknown_type(vm: Machine, value: v.Value, given: Call) -> v.Value:
    kind = unknowns.opaque(vm, "a type", given.span, v.Kind.DATA)
    is_own = isinstance(value, v.Unknown) and sharing.may_be_own(vm, value)
    return sharing.derived(vm, kind, [value], given.span) if is_own else kind


@registers(MODELS, "builtins.callable", "builtins.hasattr", "builtins.issubclass")
def question(vm: Machine, given: Call) -> v.Value | None:
    owner = given.arguments[0] if len(given.arguments) == 2 else v.NONE
    if instances.class_of(owner) or (isinstance(owner, v.Unknown) and sharing.may_be_own(vm, owner)):
        # `hasattr` runs a property, and may pass over what that raises.
        or_else(vm, lambda: getattr_(vm, Call(given.span, (owner, given.arguments[1]))), lambda: None)
    return numbers.boolean(vm) if given.is_plain else None


def _name(value: v.Value) -> str | None:
    return value.value if isinstance(value, v.Const) and isinstance(value.value, str) else None


def _dynamic(vm: Machine, builtin: str, given: Call) -> v.Value:
    if reach.of(vm, [x for x in given.values if not isinstance(x, v.Unknown)]).is_dangerous:
        message = f"`{builtin}` with a computed name could reach sensitive values or spend privacy budget"
        return faults.unsupported(
            vm, given.span, message, "name the attribute directly, or look it up in a dict", *given.values
        )
    if isinstance(given.arguments[0], v.Unknown) and builtin == "getattr":
        return escapes.hand_over(vm, given.values, given.span, "`getattr`", keeps=False) or sharing.derived(
            vm, unknown_parts.subscript(vm, given.arguments[0], v.NONE), given.arguments[2:], given.span
        )
    if isinstance(owner := given.arguments[0], v.Module | v.Class) and builtin != "getattr":
        forgetting.forget_attributes(vm, owner, given.span)
    if isinstance(owner, v.Ref) and owner.cls and builtin != "getattr":  # even if it is frozen
        escapes.hand_over(vm, [owner], given.span, f"`{builtin}`", keeps=True)
        forgetting.forget_instance(vm, owner, given.span)
    return escapes.opaque_operation(vm, f"`{builtin}`", given.span, *given.values, keeps=True)


@registers(MODELS, "builtins.getattr")
def getattr_(vm: Machine, given: Call) -> v.Value | None:
    if not given.takes(2, 3):
        return None
    owner, name, *default = given.arguments
    if (known := _name(name)) is None:
        return _dynamic(vm, "getattr", given)
    read = partial(attributes.get, vm, owner, known, given.span)
    return or_else(vm, read, lambda: default[0]) if default else read()


@registers(MODELS, "builtins.setattr", "builtins.delattr", "builtins.object.__setattr__")
def setattr_(vm: Machine, given: Call) -> v.Value | None:
    if not given.takes(2, 3):
        return None
    owner, name, *value = given.arguments
    if (known := _name(name)) is None:
        return _dynamic(vm, "setattr", given)
    attributes.put(vm, owner, known, value[0] if value else None, given.span)
    return v.NONE


@registers(MODELS, "builtins.super")
def super_(vm: Machine, given: Call) -> v.Value | None:
    if given.arguments:
        return v.Construct("super", given.arguments) if given.takes(2, 2) else None
    if not (vm.stack and (call := vm.stack[-1]).arguments):
        return None
    name, receiver = next(iter(call.arguments.items()))
    if vm.frame.scope is call.function.node.scope:  # the method may have assigned it
        receiver = heap.variable(vm, vm.frame.address, name) or receiver
    body = call.function.frame
    while not body.is_class and body.parent:
        body = body.parent
    cls = receiver if isinstance(receiver, v.Class) else instances.class_of(receiver)
    owners = (owner for owner in (cls.lineage if cls else ()) if owner.node.scope is body.scope)
    return v.Construct("super", (next(owners, v.NONE), receiver))


@registers(MODELS, "builtins.object.__init__")
def base_initialiser(vm: Machine, given: Call) -> v.Value | None:
    """What `super().__init__` is when none of the project's classes is left."""
    cls = instances.class_of(given.arguments[0]) if given.arguments else None
    if cls is None or cls.style != "foreign":
        return v.NONE
    into = f"the base class of `{cls.name}`, which is not followed"
    if given.values[1:] and isinstance(instance := given.arguments[0], v.Ref):
        forgetting.forget_variables(vm, instance.address, given.span)  # it may store its arguments over them
        for name in sorted(instances.attribute_names(vm, cls.lineage)):
            if not isinstance(instances.lookup(vm, cls.lineage, name), v.Function | v.Construct | None):
                forgetting.make_volatile(vm, instance.address, name, given.span)
    return escapes.hand_over(vm, given.values[1:], given.span, into, keeps=not vm.callback) or v.NONE
