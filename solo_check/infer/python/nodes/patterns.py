"""The `match` statement."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from solo_check.domain import values as v
from solo_check.domain.sensitive import Sensitive
from solo_check.infer.core import faults, paths, reach
from solo_check.infer.core.joining import join_all
from solo_check.infer.core.machine import STATEMENTS, Machine, registers
from solo_check.infer.python.control import assignments, comparisons, conditions
from solo_check.infer.python.control.conditions import Truth
from solo_check.infer.python.nodes import expressions
from solo_check.infer.python.objects import attributes, escapes, fields, iteration, mappings, names
from solo_check.infer.python.public import raw_parts, sequences, unknown_parts
from solo_check.syntax import tree
from solo_check.syntax.walk import walk

Captures = dict[str, v.Value]


@registers(STATEMENTS, tree.Match)
def match_(vm: Machine, node: tree.Match) -> None:
    paths.spread(vm, vm.evaluate(node.subject), partial(_cases, vm, node.cases))


def _cases(vm: Machine, cases: list[tree.Case], subject: v.Value) -> None:
    if not cases:
        return
    case, captures = cases[0], Captures()
    rest = partial(_cases, vm, cases[1:], subject)

    def matched() -> None:
        for name, value in captures.items():
            names.bind(vm, name, value, case.span)
        if case.guard:
            conditions.choose(vm, case.guard, partial(vm.execute, case.body), partial(vm.leave, "unmatched"))
        else:
            vm.execute(case.body)

    # A failed guard goes on with the later cases too, which must run only once for both.
    def first() -> None:
        sides = conditions.by_truth(vm, _matches(vm, case.pattern, subject, captures))
        conditions.resume(vm, sides, case.pattern.span, matched, partial(vm.leave, "unmatched"))

    exits = len(vm.exits)
    outcomes = paths.attempt(vm, vm.state, first)
    if unmatched := [(exit.state, exit.value) for exit in vm.take_exits(exits, "unmatched")]:
        outcomes += paths.attempt(vm, paths.joined(vm, unmatched)[0], rest)
    paths.merge(vm, outcomes)


def _all(answers: Iterable[Truth]) -> Truth:
    found = list(answers)
    if any(answer is False for answer in found):
        return False
    raw = next((answer for answer in found if isinstance(answer, v.Raw)), None)
    return raw or (True if all(answer is True for answer in found) else None)


def _matches(vm: Machine, pattern: tree.Pattern, subject: v.Value, captures: Captures) -> Truth:
    if isinstance(pattern, tree.CapturePattern):
        if pattern.name:
            captures[pattern.name] = subject
        return _matches(vm, pattern.pattern, subject, captures) if pattern.pattern else True
    if isinstance(pattern, tree.OrPattern):
        return _any(vm, [(option, subject) for option in pattern.options], captures, needs_one=True)
    if isinstance(subject, v.Either):
        return _any(vm, [(pattern, option) for option in subject.options], captures, needs_one=False)
    if isinstance(pattern, tree.ValuePattern):
        wanted = vm.evaluate(pattern.value)
        operator = "is" if wanted == v.NONE else "=="
        if operator == "==" and reach.of(vm, [subject], code=False).sensitive:
            faults.branch(vm, pattern.span, "a sensitive value is compared", subject)
            return None
        outcome = comparisons.compared(vm, operator, subject, wanted, pattern.span)
        answer = conditions.truth(vm, outcome, pattern.span) if isinstance(outcome, v.Value) else outcome
        if wanted in (v.TRUE, v.FALSE) and not isinstance(answer, v.Raw):  # `case True` asks for identity
            if isinstance(subject, v.Const):
                return subject.value is (wanted == v.TRUE)
            return False if answer is False else None
        return answer
    if isinstance(pattern, tree.ClassPattern):
        return _instance(vm, pattern, subject, captures)
    if isinstance(pattern, tree.SequencePattern) and (
        isinstance(subject, v.Tuple | v.Many) or getattr(subject, "kind", "") == "list"
    ):
        return _sequence(vm, pattern, iteration.items_of(vm, subject, pattern.span), captures)
    if isinstance(pattern, tree.MappingPattern) and isinstance(subject, v.Ref) and subject.kind == "dict":
        return _mapping(vm, pattern, iteration.pairs_of(vm, subject, pattern.span), captures)
    if isinstance(subject, Sensitive):
        faults.branch(vm, pattern.span, "a sensitive value is matched against a pattern", subject)
        return _unknown(vm, pattern, v.FAILED, captures)
    if isinstance(subject, v.Const | v.Number) or (isinstance(subject, v.Ref) and not subject.cls):
        return False
    return _unknown(vm, pattern, subject, captures)


def _any(
    vm: Machine, options: list[tuple[tree.Pattern, v.Value]], captures: Captures, *, needs_one: bool
) -> Truth:
    answers: list[Truth] = []
    found: list[Captures] = []
    for pattern, subject in options:
        own = Captures()
        answers.append(_matches(vm, pattern, subject, own))
        found += [own] if answers[-1] is not False else []
    for name in {name: None for own in found for name in own}:
        captures[name] = join_all(vm, [own[name] for own in found if name in own])
    if not found or (needs_one and any(answer is True for answer in answers)):
        return bool(found)
    return _all(None if answer is False else answer for answer in answers)


def _unknown(vm: Machine, pattern: tree.Pattern, subject: v.Value, captures: Captures) -> Truth:
    """Any part of the subject may end up in any of the pattern's names."""
    part = subject
    if isinstance(subject, v.Unknown):
        part = unknown_parts.subscript(vm, subject, v.NONE)
    elif not isinstance(subject, v.Raw | v.Failed):
        part = escapes.opaque_operation(
            vm, "a pattern that is not followed", pattern.span, subject, keeps=True
        )
    for node in walk(pattern):
        name = node.rest if isinstance(node, tree.MappingPattern) else getattr(node, "name", None)
        if isinstance(node, tree.Pattern) and name:
            captures[name] = (
                replace(part, amount=vm.hidden(name), shape=None) if isinstance(part, v.Unknown) else part
            )
    return part if isinstance(part, v.Raw) else None


def _sequence(vm: Machine, pattern: tree.SequencePattern, items: v.Items, captures: Captures) -> Truth:
    count = len(pattern.items)
    star = next(
        (place for place, item in enumerate(pattern.items) if isinstance(item, tree.StarPattern)), None
    )
    fits = None
    if isinstance(items, v.Tuple):
        fits = len(items.items) == count if star is None else len(items.items) >= count - 1
    if fits is False:
        return False
    if star is None:
        values = iteration.unpacked(vm, items, count, pattern.span)
    else:
        values = assignments.around_star(vm, items, star, count, pattern.span)
    parts = [
        tree.CapturePattern(item.span, None, item.name) if isinstance(item, tree.StarPattern) else item
        for item in pattern.items
    ]
    return _all([fits, *(_matches(vm, *pair, captures) for pair in zip(parts, values, strict=True))])


def _mapping(vm: Machine, pattern: tree.MappingPattern, pairs: v.Items, captures: Captures) -> Truth:
    answers: list[Truth] = []
    for key, inner in pattern.entries:
        found, may_be_missing = mappings.lookup(vm, pairs, vm.evaluate(key))
        answers += (
            [None if may_be_missing else True, _matches(vm, inner, found, captures)] if found else [False]
        )
    if pattern.rest:
        captures[pattern.rest] = expressions.collection(
            vm, "dict", sequences.some_of(vm, pairs), pattern.span
        )
    return _all(answers)


def _instance(vm: Machine, pattern: tree.ClassPattern, subject: v.Value, captures: Captures) -> Truth:
    cls = vm.evaluate(pattern.cls)
    is_cell = isinstance(subject, v.Raw) and raw_parts.is_of_cells(subject)
    fits = subject if isinstance(subject, v.Raw) and is_cell else vm.library.is_instance(vm, subject, cls)
    if fits is False:
        return False
    order = fields.match_order(vm, cls) if isinstance(cls, v.Class) else []
    if isinstance(cls, v.External) and cls.name.startswith("builtins.") and len(pattern.positional) == 1:
        parts = [(pattern.positional[0], subject)]
    elif len(pattern.positional) > len(order):
        return _unknown(vm, pattern, subject, captures)
    else:
        named = [*zip(order, pattern.positional, strict=False), *pattern.keywords]
        parts = [(inner, attributes.get(vm, subject, name, pattern.span)) for name, inner in named]
        if any(isinstance(value, v.Unknown | v.Method) for _, value in parts):
            fits = None  # the case is passed over if an attribute is missing
    return _all([fits, *(_matches(vm, inner, value, captures) for inner, value in parts)])
