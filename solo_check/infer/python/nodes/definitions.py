"""`def` and `class`."""

from __future__ import annotations

import builtins
import collections
import sys

from solo_check.domain import values as v
from solo_check.domain.diagnostics import Code
from solo_check.infer.core import faults, heap, reach
from solo_check.infer.core.call import Call
from solo_check.infer.core.machine import STATEMENTS, Machine, registers
from solo_check.infer.core.records import Definition
from solo_check.infer.python.control.annotations import charge
from solo_check.infer.python.objects import calls, enums, escapes, fields, functions, instances, names
from solo_check.infer.python.public import unknowns
from solo_check.syntax import tree
from solo_check.syntax.span import Span
from solo_check.syntax.walk import walk

_KNOWN_MODULES = {"builtins": builtins, "collections": collections}
_NEUTRAL_BASES = {"builtins.object", "abc.ABC", "typing.Generic", "typing.Protocol"}
_STATELESS_BASES = (
    *(
        "abc.",
        "builtins.",
        "collections.abc.",
        "contextlib.Abstract",
        "enum.",
        "typing.",
        "unittest.TestCase",
    ),
    *(f"collections.{name}" for name in ("Counter", "OrderedDict", "defaultdict", "deque")),
)
_STYLES = {
    "typing.NamedTuple": "namedtuple",
    "typing.TypedDict": "typeddict",
    "enum.Enum": "enum",
    "enum.IntEnum": "enum",
    "enum.StrEnum": "enum",
}
# With one of these, Python runs the class's code at moments that are not followed.
_UNFOLLOWED_METHODS = (
    *("__new__", "__del__", "__getattribute__", "__setattr__", "__delattr__"),
    *("__get__", "__set__", "__delete__", "__set_name__", "__init_subclass__", "__class_getitem__"),
    *("__mro_entries__", "__instancecheck__", "__subclasscheck__", "__subclasshook__", "__class__"),
)


def _qualified(vm: Machine, name: str) -> str:
    if vm.frame.is_class:
        return f"{vm.program.class_names[vm.frame.scope]}.{name}"
    return f"{vm.stack[-1].function.name}.{name}" if vm.stack and vm.frame.parent else name


def _decorators(vm: Machine, node: tree.FunctionDef | tree.ClassDef) -> list[tuple[v.Value, Span]]:
    found = []
    for decorator in node.decorators:
        budgets, value = len(vm.found.budgets), vm.evaluate(decorator)
        if len(vm.found.budgets) > budgets:
            del vm.found.budgets[budgets:]
            message, help = "`solo.budget` is not a decorator", "use `@solo.private(...)` for a function"
            value = faults.refuse(vm, Code.INVALID_ARGUMENT, decorator.span, message, help)
        found.append((value, decorator.span))
    return found


def _decorate(vm: Machine, decorator: v.Value, decorated: v.Value, span: Span) -> v.Value:
    if isinstance(decorator, v.Function) and not vm.stack:
        vm.program.decorators.add(decorator.node.span)
    return calls.call(vm, decorator, Call(span, (decorated,)))


@registers(STATEMENTS, tree.FunctionDef)
def define_function(vm: Machine, node: tree.FunctionDef) -> None:
    decorators = _decorators(vm, node)
    function = functions.created(vm, node, _qualified(vm, node.name))
    charge(vm, (*(parameter.annotation for parameter in node.parameters), node.returns))
    definition = Definition(function, function)
    if not vm.probing:
        earlier = vm.program.definitions.get(node)
        if earlier and earlier.declarations and not vm.stack:
            definition.earlier = earlier.earlier + [earlier] * (earlier not in earlier.earlier)
        vm.program.definitions[node] = definition
        if vm.stack:
            vm.program.nested.setdefault(vm.stack[-1].function.node, {})[node] = None
    value: v.Value = function
    for decorator, span in reversed(decorators):
        decorated, is_declaration = (
            value,
            isinstance(decorator, v.Construct) and decorator.kind == "declaration",
        )
        with vm.using(defining=definition if is_declaration else None):
            value = _decorate(vm, decorator, value, span)
        if isinstance(value, v.Construct) and value.kind in ("staticmethod", "classmethod"):
            definition.role = value.kind
        elif isinstance(value, v.Function | v.Partial | v.Ref):
            value = vm.primitives.wrapped(definition, value)
        if isinstance(decorator, v.Failed):  # a malformed declaration; the function itself is still followed
            value = decorated
        definition.is_refused |= isinstance(value, v.Failed) or isinstance(decorator, v.Failed)
    names.bind(vm, node.name, value, node.span)


@registers(STATEMENTS, tree.ClassDef)
def define_class(vm: Machine, node: tree.ClassDef) -> None:
    decorators = _decorators(vm, node)
    bases = [vm.evaluate(base) for base in node.bases]
    bases = [
        base.parts[0] if isinstance(base, v.Construct) and base.kind == "generic" else base for base in bases
    ]
    keywords = [vm.evaluate(keyword.value) for keyword in node.keywords]
    name = vm.program.class_names[node.scope] = _qualified(vm, node.name)
    parents = [base for base in bases if isinstance(base, v.Class)]
    ancestors = _linearised(parents)
    hiding = instances.attribute_names(vm, ancestors) | (node.scope.bound & vm.module_frame.scope.bound)
    frame = v.Frame(heap.allocate(vm, heap.unbound(hiding), node.span), node.scope, vm.frame, is_class=True)
    functions.keep_alive(vm, frame)
    with vm.using(frame=frame):
        vm.execute(node.body)
    cls = v.Class(frame.address, node, vm.frame, name, ancestors, _style(bases))
    value: v.Value = cls
    reason = next((f"defines `{m}`" for m in _UNFOLLOWED_METHODS if m in node.scope.bound), None)
    reason = reason or _hidden_attribute(vm, cls, bases)
    options = () if cls.style not in ("foreign", "typeddict") else (v.Const, v.Number, v.External)
    if any(x != v.External("abc.ABCMeta") and not isinstance(x, options) for x in keywords):
        reason = "has a metaclass"
    if not all(isinstance(base, v.Class | v.External | v.Failed) for base in bases):
        reason = "has a base class that is not known"
    if reason:
        escapes.hand_over(
            vm, [*(x for x in bases if x not in parents), *keywords], node.span, f"`{name}`", keeps=True
        )
    elif any(map(_has_own_state, bases)):
        heap.set_variable(vm, cls.address, instances.OPEN, v.TRUE, node.span)
    if reason or (cls.style == "enum" and "__init__" in node.scope.bound):
        value = _not_followed(vm, cls, reason or "is an enumeration with `__init__`")
    else:
        vm.program.classes[node.scope] = cls
        if cls.style == "enum":
            enums.make_members(vm, cls, bases)
        elif _may_be_set_up(vm, cls):
            escapes.hand_over(vm, [cls], node.span, "`__set_name__`", keeps=True)
    for decorator, span in reversed(decorators):
        value = _decorate(vm, decorator, value, span)
    names.bind(vm, node.name, value, node.span)


def _may_be_set_up(vm: Machine, cls: v.Class) -> bool:
    """Whether one of its attributes may have a `__set_name__` that uses the class."""
    held = (heap.variable(vm, cls.address, name) for name in cls.node.scope.bound)
    return any(getattr(x, "kind", "") is v.Kind.OBJECT for x in held) and any(
        isinstance(x, tree.Name) and x.id == owner.name
        for hook in vm.program.definitions
        if isinstance(hook, tree.FunctionDef) and hook.name == "__set_name__"
        for owner in hook.parameters[1:2]
        for x in walk(hook)
    )


def _hidden_attribute(vm: Machine, cls: v.Class, bases: list[v.Value]) -> str | None:
    """Why Python may find another attribute than the checker does, if it may."""
    if (cls.node.decorators or cls.style == "namedtuple") and fields.has_conditional(cls.node):
        return "declares a field inside another statement"
    if cls.style == "namedtuple" and cls.ancestors:
        own = {name for x in cls.lineage if x.ancestors or x.style == "plain" for name in x.node.scope.bound}
        if taken := own & {"__init__", *(field.name for field in fields.of(vm, cls))}:
            return f"replaces `{min(taken)}` of a named tuple"
    for place, base in enumerate(bases if cls.style == "foreign" else ()):
        if not isinstance(base, v.Class) and _style([base]) == "foreign":
            later = [x for mixin in bases[place:] if isinstance(mixin, v.Class) for x in mixin.lineage]
            inherited = instances.attribute_names(vm, later) - cls.node.scope.bound
            if taken := {name for name in inherited if _may_define(base, name)}:
                return f"may take `{min(taken)}` from a library's class before the project's"
    return None


def _has_own_state(base: v.Value) -> bool:
    """Whether it is the standard library's, and its code may read and assign a subclass's attributes."""
    name = base.name if isinstance(base, v.External) else ""
    return name.partition(".")[0] in sys.stdlib_module_names and not name.startswith(_STATELESS_BASES)


def _may_define(base: v.Value, name: str) -> bool:
    module, _, member = base.name.rpartition(".") if isinstance(base, v.External) else ("", "", "")
    known = getattr(_KNOWN_MODULES.get(module), member, None)
    return hasattr(known, name) if known else name[:2] == "__"


def _style(bases: list[v.Value]) -> str:
    styles = set()
    for base in bases:
        if isinstance(base, v.Class):
            styles.add(base.style)
        elif not isinstance(base, v.External) or base.name not in _NEUTRAL_BASES:
            styles.add(_STYLES.get(base.name, "foreign") if isinstance(base, v.External) else "foreign")
    return next(
        (style for style in ("enum", "foreign", "namedtuple", "typeddict") if style in styles), "plain"
    )


def _linearised(bases: list[v.Class]) -> tuple[v.Class, ...]:
    """Python's C3 method resolution order, without the class itself."""
    lines = [*(list(base.lineage) for base in bases), bases]
    order: list[v.Class] = []
    while lines := [line for line in lines if line]:
        heads = [line[0] for line in lines]
        order.append(next((head for head in heads if all(head not in line[1:] for line in lines)), heads[0]))
        lines = [[cls for cls in line if cls != order[-1]] for line in lines]
    return tuple(order)


def _not_followed(vm: Machine, cls: v.Class, reason: str) -> v.Value:
    span: Span = cls.node.span
    if reach.of(vm, [cls]).is_dangerous:
        message = f"`{cls.name}` {reason}, so it cannot use sensitive values or spend privacy budget"
        return faults.unsupported(
            vm, span, message, "move the private work to a plain class or a function", cls
        )
    escapes.hand_over(vm, [cls], span, f"`{cls.name}`", keeps=True)
    return unknowns.opaque(vm, f"`{cls.name}`, which {reason}", span)
