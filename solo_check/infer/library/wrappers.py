"""Decorators and helpers of the standard library that leave a function, class or value as it is."""

from __future__ import annotations

from functools import partial

from solo_check.domain import values as v
from solo_check.infer.core import faults, heap
from solo_check.infer.core.call import Call
from solo_check.infer.core.machine import MODELS, Machine, new_scope, registers
from solo_check.infer.python.control import comparisons
from solo_check.infer.python.objects import (
    attributes,
    calls,
    escapes,
    fields,
    instances,
    iteration,
    subscripts,
    texts,
)
from solo_check.infer.python.public import numbers, unknowns
from solo_check.syntax import tree

IDENTITY = v.External("typing.final")


@registers(
    MODELS,
    *(f"typing.{name}" for name in ("final", "override", "overload", "no_type_check", "runtime_checkable")),
    *("abc.abstractmethod", "enum.unique"),
)
def unchanged(vm: Machine, given: Call) -> v.Value | None:
    return given.arguments[0] if given.takes(1, 2) else None


@registers(MODELS, "functools.total_ordering")
def total_ordering(vm: Machine, given: Call) -> v.Value | None:
    if not given.takes(1, 1) or not isinstance(cls := given.arguments[0], v.Class):
        return None
    heap.set_variable(vm, cls.address, comparisons.TOTAL_ORDERING, v.TRUE, given.span)
    return cls


@registers(MODELS, "functools.update_wrapper")
def update_wrapper(vm: Machine, given: Call) -> v.Value | None:
    """From a function, it copies only names and documentation."""
    is_plain = given.takes(2, 2) and not instances.class_of(given.arguments[1])
    return given.arguments[0] if is_plain else None


@registers(MODELS, "functools.wraps")
def wraps(vm: Machine, given: Call) -> v.Value:
    return IDENTITY


@registers(MODELS, "typing.cast")
def cast(vm: Machine, given: Call) -> v.Value | None:
    return given.arguments[1] if given.takes(2, 2) else None


@registers(MODELS, "functools.partial")
def partial_(vm: Machine, given: Call) -> v.Value | None:
    return (
        v.Partial(given.arguments[0], given.arguments[1:], given.keywords)
        if given.takes(1, 64, "**")
        else None
    )


def _descriptor(kind: str, vm: Machine, given: Call) -> v.Value | None:
    named = tuple(given.keyword(name) for name in ("fget", "fset", "fdel"))
    parts = (*given.arguments[:3], *named[len(given.arguments) :])
    if any(isinstance(x, v.Construct) and x.kind.endswith("property") for x in parts):
        return None  # whether it is then called depends on the version of Python
    return v.Construct(kind, parts if kind == "property" else parts[:1]) if given.is_plain else None


for _name in (
    "builtins.property",
    "builtins.staticmethod",
    "builtins.classmethod",
    "functools.cached_property",
):
    MODELS[_name] = partial(_descriptor, _name.rpartition(".")[2])


@registers(MODELS, "dataclasses.dataclass")
def dataclass(vm: Machine, given: Call) -> v.Value | None:
    if not given.arguments:
        return v.Partial(v.External("dataclasses.dataclass"), (), given.keywords)
    if isinstance(cls := given.arguments[0], v.Class):
        if given.keyword("slots", v.FALSE) != v.FALSE and not cls.node.decorators:
            return None  # it makes a second class, and the first is still in use
        # The defaults are those that the class has now, whatever is assigned to it later.
        defaults = [
            (f"={name}", x)
            for name in sorted(cls.node.scope.bound)
            if (x := instances.lookup(vm, cls.lineage, name))
        ]
        if instances.lookup(vm, cls.lineage, "__post_init__"):
            defaults.append((fields.POST_INIT, v.TRUE))
        options = fields.with_options(
            "options", (*given.keywords, *(d for d in defaults if not isinstance(d[1], v.Function)))
        )
        heap.set_variable(vm, cls.address, fields.DATACLASS, options, given.span)
    return cls


@registers(MODELS, "dataclasses.field")
def field(vm: Machine, given: Call) -> v.Value | None:
    return fields.with_options("field", given.keywords) if given.takes(0, 0, "**") else None


@registers(MODELS, "dataclasses.__init__")
def generated_initialiser(vm: Machine, given: Call) -> v.Value | None:
    cls, instance = (*given.arguments, v.NONE)[:2]
    if not (isinstance(cls, v.Class) and isinstance(instance, v.Ref)):
        return None
    return instances.initialise_dataclass(
        vm, cls, instance, Call(given.span, given.arguments[2:], given.keywords)
    )


@registers(MODELS, "dataclasses.replace")
def replace(vm: Machine, given: Call) -> v.Value | None:
    if not given.takes(1, 1, "**") or not (cls := instances.class_of(old := given.arguments[0])):
        return None
    taken = [field.name for field in fields.of(vm, cls) if field.options.get("init") != v.FALSE]
    values = {name: attributes.get(vm, old, name, given.span) for name in taken} | dict(given.keywords)
    return calls.call(vm, cls, Call(given.span, (), tuple(values.items())))


def _class_with(vm: Machine, name: str, names: list[str], style: str, given: Call) -> v.Class:
    span = given.span
    body: list[tree.Stmt] = [
        tree.AnnotatedAssign(span, tree.Name(span, n), tree.Constant(span, None), None) for n in names
    ]
    node = tree.ClassDef(span, name, [], [], body, [], new_scope())
    node = vm.program.made_classes.setdefault((span, *names), node)
    return v.Class(heap.allocate(vm, {}, span), node, vm.module_frame, name, (), style)


@registers(MODELS, "collections.namedtuple")
def namedtuple(vm: Machine, given: Call) -> v.Value | None:
    if not given.takes(2, 2):
        return None
    listed = given.arguments[1]
    listed = listed if isinstance(listed, v.Const) else iteration.items_of(vm, listed, given.span)
    if not numbers.is_constant(listed):
        return None
    names = numbers.constant(listed)
    names = names.replace(",", " ").split() if isinstance(names, str) else list(map(str, names or ()))
    return _class_with(vm, "a named tuple", names, "namedtuple", given)


@registers(MODELS, "types.SimpleNamespace", "argparse.Namespace")
def namespace(vm: Machine, given: Call) -> v.Value | None:
    if not given.takes(0, 0, "**"):
        return None
    return heap.new(
        vm, "object", dict(given.keywords), given.span, _class_with(vm, "a namespace", [], "plain", given)
    )


@registers(MODELS, "builtins.str")
def str_(vm: Machine, given: Call) -> v.Value | None:
    if not given.takes(1, 1):
        return None
    [value] = given.arguments
    if text := texts.path_as_text(value):
        return text
    if isinstance(value, v.Number) and isinstance(value.value, int) and not value.dtype:
        return v.Const(str(value.value))
    return escapes.inspected(vm, given.span, value, into="`str`") or unknowns.text(vm)


@registers(MODELS, "sys.exit", "builtins.exit", "builtins.quit", "os._exit")
def exit_(vm: Machine, given: Call) -> v.Value | None:
    if vm.callback:
        return None
    if isinstance(found := escapes.inspected(vm, given.span, *given.values, into="the exit status"), v.Raw):
        faults.raw_use(vm, given.span, "also reaches the exit status", found)
    vm.leave("raise")


@registers(MODELS, "typing.NewType", "typing.TypeVar")
def type_name(vm: Machine, given: Call) -> v.Value | None:
    """As an annotation, it stands for the types that it names."""
    kinds = (*given.arguments[1:], *(kind for name, kind in given.keywords if name == "bound"))
    return v.Construct("union", kinds) if kinds else None


@registers(MODELS, "operator.itemgetter")
def itemgetter(vm: Machine, given: Call) -> v.Value | None:
    return (
        v.Partial(v.External("operator.itemgetter.__call__"), given.arguments) if given.takes(1, 64) else None
    )


@registers(MODELS, "operator.itemgetter.__call__")
def get_items(vm: Machine, given: Call) -> v.Value | None:
    *keys, owner = given.arguments
    items = tuple(subscripts.get(vm, owner, key, given.span) for key in keys)
    return items[0] if len(items) == 1 else v.Tuple(items)
