"""Reporting faults: each once, with how the value and the call got there."""

from __future__ import annotations

from collections.abc import Iterable

from solo_check.domain import costs, hints
from solo_check.domain import values as v
from solo_check.domain.diagnostics import Code, Diagnostic, Related
from solo_check.domain.raw import NAMED_FILE, SHOWN_FILE
from solo_check.domain.sensitive import Column, Real, Sensitive, Table
from solo_check.infer.core import derived_spans, reach, suppressed
from solo_check.infer.core.machine import Machine
from solo_check.syntax.span import Span

MAX_STORY = 3
MAX_CALLS = 8
_LEAKS = (Code.SENSITIVE_ESCAPE, Code.SENSITIVE_BRANCH)
# What a stand-in may draw only because its type is a guess.
_MISFITS = (Code.UNSUPPORTED, Code.METRIC_MISMATCH, Code.MISALIGNED_ROWS, Code.INVALID_ARGUMENT)
RELEASE_FIRST = "release it first, as in `solo.laplace(value, epsilon=...)`, and use the noisy result"


class Fault(Exception):
    """Raised by a rule; reported at the operation that the rule was applied to, unless it has a span."""

    def __init__(self, code: Code, message: str, help: str, span: Span | None = None) -> None:
        super().__init__(message)
        self.code, self.message, self.help, self.span = code, message, help, span
        self.is_release = False  # the operation was a mechanism, so its result is public


def report(
    vm: Machine, code: Code, span: Span, message: str, help: str, related: Iterable[Related] = ()
) -> None:
    span = derived_spans.shown(vm.path, span)
    if any(derived_spans.is_derived(call.function.node.span) for call in vm.stack[-1:]) and any(
        isinstance(item, Diagnostic) and item.span == span for item in vm.found.items
    ):
        return  # Derived code goes on after its first fault, but the user made only one.
    calls = [Related(f"`{call.function.name}` is called here", call.span) for call in reversed(vm.stack)]
    notes = {note.span: note for note in (*calls[:MAX_CALLS], *related) if note.span != span}
    if vm.stack and vm.stack[0].span == vm.stack[0].function.node.span:
        notes.pop(vm.stack[0].span, None)  # the function is checked alone, not called
    if not (vm.is_summarising or vm.probing):
        vm.memo.reported.add((code, span))
    vm.found.items.append(Diagnostic(code, message, span, help, tuple(notes.values())))


def refuse(
    vm: Machine,
    code: Code,
    span: Span,
    message: str,
    help: str,
    culprits: Iterable[v.Value] = (),
    related: Iterable[Related] = (),
) -> v.Value:
    """Reports an error. What the culprits' sources cost is no longer bounded, even if it is suppressed."""
    found = reach.of(vm, culprits)
    involved = found.sensitive
    # They need no warning that they were not checked, beside this error.
    vm.found.calls.update(function.node.span for function in found.functions)
    story = list(dict.fromkeys(note for value in involved for note in value.env.story))
    report(vm, code, span, message, help, (*related, *story[-MAX_STORY:]))
    vm.state.spend(unbounded(involved, span))
    return suppressed.outcome(vm)


def unbounded(values: Iterable[Sensitive], span: Span) -> costs.Cost:
    roots = frozenset().union(*(value.env.roots for value in values))
    return costs.Refused(roots, span) if roots else costs.FREE


def raised(vm: Machine, fault: Fault, span: Span, culprits: Iterable[v.Value]) -> v.Value:
    culprits = tuple(culprits)
    involved = reach.of(vm, culprits, code=False).sensitive[::-1]
    stays_sensitive = involved and not fault.is_release and fault.code not in _LEAKS
    if stays_sensitive and any(map(suppressed.is_stand_in, involved)) and fault.code in _MISFITS:
        return suppressed.stand_in(vm, involved, as_number=True)
    result = refuse(vm, fault.code, fault.span or span, fault.message, fault.help, culprits)
    return (
        suppressed.stand_in(vm, involved, as_number=False)
        if stays_sensitive and result != v.FAILED
        else result
    )


def escape(vm: Machine, span: Span, into: str, culprit: v.Value) -> v.Value:
    help = RELEASE_FIRST
    if isinstance(culprit, Table | Column):
        help = (
            "aggregate it, as with `.count()` or `.clip(lo, hi).sum()`, and release that with `solo.laplace`"
        )
        help = hints.hint(into.strip("`").rpartition(".")[2]) or help
    return refuse(vm, Code.SENSITIVE_ESCAPE, span, f"a sensitive value reaches {into}", help, [culprit])


def branch(vm: Machine, span: Span, message: str, *culprits: v.Value) -> v.Value:
    help = RELEASE_FIRST
    if any(isinstance(culprit, Column) for culprit in culprits):
        help = "combine masks with `&`, `|` and `~`, select rows with `table[mask]`, or use `np.where`"
    elif any(isinstance(culprit, Table) for culprit in culprits):
        help = "test `table is not None`, or release `table.count()` with `solo.laplace` and test that"
    elif sum(isinstance(culprit, Real) for culprit in culprits) > 1:
        help = "release the values and compare the noisy results, or pick the best with `solo.exponential`"
    return refuse(vm, Code.SENSITIVE_BRANCH, span, message, help, culprits)


def argument(vm: Machine, span: Span, role: str, culprit: v.Value) -> v.Value:
    message = f"a sensitive value is used as {role}, which must be public"
    return refuse(
        vm, Code.SENSITIVE_ARGUMENT, span, message, f"use a constant, or {RELEASE_FIRST}", [culprit]
    )


def raw_use(vm: Machine, span: Span, how: str, raw: v.Raw) -> v.Value:
    help = "compute this from the source with a mechanism, and take bounds and keys from public knowledge"
    if raw.member in ("dtype", "dtypes", "schema"):
        help = "one row can change the type that is inferred for a column, so show only `.columns`"
    elif raw.member == NAMED_FILE:
        help = 'a call that gets a source\'s path may read it; if it needs only text, pass f"file {path}"'
    elif raw.member == SHOWN_FILE:
        help = "run this outside the notebook, or on a public file"
    given = Related("the data is made a source here", raw.given_at)
    report(vm, Code.RAW_DATA_USE, span, f"the raw data of a source {how}", help, [given])
    return suppressed.outcome(vm)


def note_output(vm: Machine) -> None:
    """Notes an output or a release. Whether it happens must not depend on raw data."""
    steered_by = vm.steered_by or next((call.steered_by for call in vm.stack if call.steered_by), None)
    if steered_by:
        raw_use(vm, steered_by[1], "decides what the program releases or prints", steered_by[0])


def impure(vm: Machine, span: Span, what: str, help: str = "") -> v.Value:
    assert vm.callback is not None
    help = help or "make the function compute its result from its argument and public constants alone"
    given = Related("the function is applied to sensitive data here", vm.callback.span)
    report(vm, Code.IMPURE_CALLBACK, span, f"a function given to `map` or `filter` {what}", help, [given])
    return suppressed.outcome(vm)


def unsupported(vm: Machine, span: Span, what: str, help: str, *culprits: v.Value) -> v.Value:
    return refuse(vm, Code.UNSUPPORTED, span, what, help, culprits)
