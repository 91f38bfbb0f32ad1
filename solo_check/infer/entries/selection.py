"""Which functions are checked on their own, and whether a fault found there stands if a caller is checked."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from solo_check.domain import values as v
from solo_check.domain.diagnostics import Code, Diagnostic
from solo_check.domain.rewriting import contents
from solo_check.infer.core import reach
from solo_check.infer.core.machine import Machine
from solo_check.infer.core.records import Definition
from solo_check.infer.entries import writers
from solo_check.infer.python.objects import abstract, instances
from solo_check.infer.python.public import unknowns
from solo_check.infer.rules import annotated_types, registry
from solo_check.syntax import tree
from solo_check.syntax.walk import walk

_DECLARATIONS = ("private", "sensitivity")
_SIGNS = frozenset({*_DECLARATIONS, *registry.TYPES})


class Selector:
    def __init__(self, vm: Machine) -> None:
        self.vm = vm
        self.carriers: dict[tree.ClassDef, bool] = {}

    def is_entry(self, definition: Definition) -> bool:
        """Whether it is declared, or can come by sensitive data: from its signature, a global or a load."""
        function = definition.function
        if definition.declarations or self.has_sensitive_parameter(function):
            return True
        owner = self.vm.program.owner_of(definition)
        if owner and not definition.role and self._may_carry_data(owner):
            return True
        found = reach.of(self.vm, [function])
        if found.has_data or found.raw or (found.reflects and self._has_data_in_scope(function)):
            return True
        return not found.runtime.isdisjoint(_SIGNS) and _holds_definitions(function)

    def inherited_entries(self) -> Iterator[Definition]:
        """A subclass may change what a method costs, by overriding what that method uses."""
        program = self.vm.program
        for cls in list(program.classes.values()):
            if cls.node.span.path == self.vm.file.path and reach.is_top_level(cls.frame):
                for owner in cls.ancestors:
                    for own in writers.defined_in(self.vm, owner):
                        definition = replace(own, heir=cls)
                        if abstract.inherits(cls, owner, own.function) and self.is_entry(definition):
                            yield definition

    def has_sensitive_parameter(self, function: v.Function) -> bool:
        annotations = (parameter.annotation for parameter in function.node.parameters if parameter.annotation)
        return any(self._is_sensitive_type(annotation, function.frame) for annotation in annotations)

    def _is_sensitive_type(self, annotation: tree.Expr, frame: v.Frame) -> bool:
        kinds = annotated_types.mentioned_types(self.vm, annotation, frame)
        return any(
            self._may_carry_data(kind) if isinstance(kind, v.Class) else registry.is_type(kind)
            for kind in kinds
        )

    def _may_carry_data(self, cls: v.Class) -> bool:
        """Whether an instance can get a sensitive value from its fields, its `__init__` or its class."""
        if cls.node not in self.carriers:
            self.carriers[cls.node] = False  # a class may mention itself
            self.carriers[cls.node] = reach.of(self.vm, [cls]).has_data or any(
                self._is_sensitive_type(annotation, owner.frame)
                for owner in cls.lineage
                for annotation in writers.construction_annotations(owner.node)
            )
        return self.carriers[cls.node]

    def _has_data_in_scope(self, function: v.Function) -> bool:
        """An import of the runtime is not yet data."""
        variables = contents(self.vm.state.store[reach.holder(function.frame, "").address])
        return reach.of(self.vm, [value for value in variables if not isinstance(value, v.External)]).has_data


def looks_declared(node: tree.FunctionDef) -> bool:
    called = (unknowns.dotted(x.function) or "" for x in node.decorators if isinstance(x, tree.Call))
    return any(name.rpartition(".")[2] in _DECLARATIONS for name in called)


def _holds_definitions(function: v.Function) -> bool:
    return any(
        isinstance(node, tree.FunctionDef) for statement in function.node.body for node in walk(statement)
    )


def is_helper(
    vm: Machine, definition: Definition, diagnostics: tuple[Diagnostic, ...], *, has_sources: bool
) -> bool:
    """Whether its faults may come only from not knowing its arguments or cap, which each call supplies."""
    function = definition.function
    if any(parameter.annotation is None for parameter in function.node.parameters[function.frame.is_class :]):
        return not definition.declarations or are_for_lack_of_arguments(diagnostics)
    if definition.declarations:
        return not has_sources and are_for_lack_of_arguments(diagnostics)
    may_be_capped = all(fault.code is Code.UNBOUNDED_COST for fault in diagnostics)
    return not has_sources or may_be_capped or _is_of_base_class(vm, function)


def has_annotated_constructor(vm: Machine, cls: v.Class) -> bool:
    initialiser = instances.lookup(vm, cls.lineage, "__init__")
    parameters = initialiser.node.parameters[1:] if isinstance(initialiser, v.Function) else []
    return all(parameter.annotation and parameter.kind not in ("*", "**") for parameter in parameters)


def are_for_lack_of_arguments(diagnostics: tuple[Diagnostic, ...]) -> bool:
    return all(fault.code not in (Code.BUDGET_EXCEEDED, Code.SENSITIVITY_EXCEEDED) for fault in diagnostics)


def _is_of_base_class(vm: Machine, method: v.Function) -> bool:
    """Such a method may rely on what a subclass supplies."""
    owner = vm.program.classes.get(method.frame.scope)
    is_abstract = owner is not None and "abstractmethod" in {path[-1] for path in owner.node.scope.free}
    return is_abstract or any(owner in cls.ancestors for cls in vm.program.classes.values())
