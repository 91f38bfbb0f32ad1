"""The fields of dataclasses and named tuples."""

from __future__ import annotations

from typing import NamedTuple

from solo_check.domain import values as v
from solo_check.infer.core import heap, reach
from solo_check.infer.core.call import Call
from solo_check.infer.core.joining import join_all
from solo_check.infer.core.machine import Machine
from solo_check.infer.python.objects import arguments, calls
from solo_check.infer.python.public import numbers
from solo_check.syntax import tree
from solo_check.syntax.walk import walk

DATACLASS = "<dataclass>"  # among a class's attributes: the options of its decorator
POST_INIT = "<post init>"  # among those options: the class had a `__post_init__` when it was decorated
COMPARISONS = {"__eq__": "eq", **dict.fromkeys(("__lt__", "__le__", "__gt__", "__ge__"), "order")}


class Field(NamedTuple):
    name: str
    annotation: tree.Expr
    owner: v.Class
    default: v.Value | None
    options: dict[str, v.Value]  # of `dataclasses.field`
    is_init_only: bool

    @property
    def stays_in_class(self) -> bool:
        """Whether `__init__` leaves it unset, so that the class's attribute is read."""
        return self.options.get("init") == v.FALSE and "default_factory" not in self.options


def options_of(value: v.Value | None) -> dict[str, v.Value]:
    """The keywords that a `Construct` of pairs holds."""
    pairs = (
        [part.items for part in value.parts if isinstance(part, v.Tuple)]
        if isinstance(value, v.Construct)
        else []
    )
    return {str(name.value): option for name, option in pairs if isinstance(name, v.Const)}


def with_options(kind: str, keywords: tuple[tuple[str, v.Value], ...]) -> v.Construct:
    return v.Construct(kind, tuple(v.Tuple((v.Const(name), value)) for name, value in keywords))


def is_dataclass(vm: Machine, cls: v.Class) -> bool:
    return heap.variable(vm, cls.address, DATACLASS) is not None


def generates(vm: Machine, cls: v.Class, comparison: str) -> bool:
    """Whether `dataclass` writes this method, which then hides an inherited one."""
    option = options_of(heap.variable(vm, cls.address, DATACLASS)).get(COMPARISONS[comparison])
    return is_dataclass(vm, cls) and (option != v.FALSE if option else comparison == "__eq__")


def has_conditional(node: tree.ClassDef) -> bool:
    """Whether an annotated attribute stands inside another statement, where `of` does not look."""
    compound = (x for x in node.body if not isinstance(x, tree.FunctionDef | tree.ClassDef))
    return any(isinstance(x, tree.AnnotatedAssign) and x is not top for top in compound for x in walk(top))


def _markers(vm: Machine, owner: v.Class, annotation: tree.Expr) -> set[str]:
    """The names in an annotation, also as their libraries spell them: `ClassVar` may be imported as `CV`."""
    if isinstance(annotation, tree.Constant) and isinstance(annotation.value, str):
        written = {annotation.value.partition("[")[0].rpartition(".")[2].strip()}
    else:
        written = {getattr(node, "id", "") or getattr(node, "name", "") for node in walk(annotation)}
    found = (heap.variable(vm, reach.holder(owner.frame, name).address, name) for name in sorted(written))
    meant = (x.parts[0] if isinstance(x, v.Construct) and x.kind == "generic" else x for x in found)
    return written | {x.name.rpartition(".")[2] for x in meant if isinstance(x, v.External)}


def of(vm: Machine, cls: v.Class) -> list[Field]:
    """The annotated attributes, the bases' first."""
    found: dict[str, Field] = {}
    has_dataclass = any(is_dataclass(vm, owner) for owner in cls.lineage)
    for owner in reversed(cls.lineage):
        extends_tuple = any(ancestor.style == "namedtuple" for ancestor in owner.ancestors)
        if extends_tuple or (has_dataclass and not is_dataclass(vm, owner)):
            continue
        captured = options_of(heap.variable(vm, owner.address, DATACLASS))
        shared = {"kw_only": captured.get("kw_only", v.FALSE)}
        for node in owner.node.body:
            if not isinstance(node, tree.AnnotatedAssign) or not isinstance(node.target, tree.Name):
                continue
            markers = _markers(vm, owner, node.annotation)
            if "KW_ONLY" in markers:
                shared = {"kw_only": v.TRUE}
            elif "ClassVar" not in markers:
                name = node.target.id
                default = captured.get(f"={name}") or next(
                    filter(None, (heap.variable(vm, c.address, name) for c in owner.lineage)), None
                )
                options = (
                    options_of(default)
                    if isinstance(default, v.Construct) and default.kind == "field"
                    else {}
                )
                default = options.get("default") if getattr(default, "kind", "") == "field" else default
                found[name] = Field(
                    name, node.annotation, owner, default, shared | options, "InitVar" in markers
                )
    return list(found.values())


def initial_values(vm: Machine, cls: v.Class, fields: list[Field], given: Call) -> dict[str, v.Value]:
    """Binds the arguments as the generated `__init__` does. Raises `arguments.Mismatch`."""
    factory = v.Construct("factory", ())
    taken = [field for field in fields if field.options.get("init") != v.FALSE]
    taken.sort(key=lambda field: field.options["kw_only"] == v.TRUE)
    span = cls.node.span
    kinds = ["keyword-only" if field.options["kw_only"] == v.TRUE else "ordinary" for field in taken]
    parameters = [
        tree.Parameter(span, f.name, kind, None, None) for f, kind in zip(taken, kinds, strict=True)
    ]
    defaults = {
        field.name: factory if "default_factory" in field.options else field.default for field in fields
    }
    node = tree.Lambda(span, parameters, [], cls.node.scope)
    initialiser = v.Function(node, cls.frame, cls.name, tuple(defaults[field.name] for field in taken))
    values = {name: value for name, value in defaults.items() if value} | arguments.bound(
        vm, initialiser, given
    )
    for field in fields:
        options = v.options_of(values.get(field.name, v.NONE))
        if factory in options:
            made = calls.call(vm, field.options["default_factory"], Call(given.span))
            values[field.name] = join_all(vm, [made if option == factory else option for option in options])
    return {field.name: values[field.name] for field in fields if field.name in values}


def match_order(vm: Machine, cls: v.Class) -> list[str]:
    """The attributes that positional patterns stand for; none if they are not known."""
    for owner in cls.lineage:
        if own := heap.variable(vm, owner.address, "__match_args__"):
            return (
                list(numbers.constant(own)) if isinstance(own, v.Tuple) and numbers.is_constant(own) else []
            )
        if is_dataclass(vm, owner) or (owner.style == "namedtuple" and not owner.ancestors):
            positional = (f for f in of(vm, owner) if f.options["kw_only"] == v.FALSE)
            return [field.name for field in positional if field.options.get("init") != v.FALSE]
    return []
