"""Sends a call to the rule for whatever is called."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from solo_check.domain import values as v
from solo_check.domain.diagnostics import Code
from solo_check.domain.sensitive import Sensitive
from solo_check.infer.core import faults, paths, reach, suppressed
from solo_check.infer.core.call import Call
from solo_check.infer.core.machine import Machine
from solo_check.infer.modules import RUNTIME
from solo_check.infer.python.objects import arguments, escapes, functions, instances, names, sharing
from solo_check.infer.python.public import unknowns
from solo_check.syntax.span import Span


def applied(vm: Machine, span: Span, operands: Iterable[v.Value], rule: Callable[[], v.Value]) -> v.Value:
    """Applies a rule, and reports its fault."""
    try:
        return rule()
    except (faults.Fault, ArithmeticError) as error:
        return _reported(vm, error, span, tuple(operands))


def _reported(vm: Machine, error: Exception, span: Span, operands: tuple[v.Value, ...]) -> v.Value:
    if not isinstance(error, faults.Fault):
        message = f"a sensitivity or count cannot be computed here: {error}"
        return faults.refuse(
            vm, Code.LIMIT_EXCEEDED, span, message, "use smaller numbers or fewer terms", operands
        )
    return v.FAILED if reach.of(vm, operands, code=False).failed else faults.raised(vm, error, span, operands)


def call(vm: Machine, callee: v.Value, given: Call) -> v.Value:
    if type(callee) is v.Function:
        return functions.call(vm, callee, given)
    try:
        return names.current(vm, _call(vm, callee, given), given.span)
    except (faults.Fault, ArithmeticError) as error:
        receiver = [callee.receiver] if isinstance(callee, v.Method) else []
        return _reported(vm, error, given.span, (*receiver, *given.values))


def _call(vm: Machine, callee: v.Value, given: Call) -> v.Value:
    match callee:
        case v.Either():
            return paths.spread(vm, paths.without_none(callee), lambda option: call(vm, option, given))
        case v.Partial():
            keywords = arguments.overridden(vm, callee.keywords, given) + given.keywords
            return call(vm, callee.function, Call(given.span, callee.arguments + given.arguments, keywords))
        case v.Class():
            return instances.create(vm, callee, given)
        case v.External(name=name) if name.startswith(RUNTIME + "."):
            result = vm.primitives.call_function(vm, name.removeprefix(RUNTIME + "."), given)
            return result or vm.library.call_function(vm, "builtins.Exception", given)
        case v.External(name=name):
            return vm.library.call_function(vm, name, given)
        case v.Method(receiver=v.Either() as receivers):
            return paths.spread(vm, receivers, lambda option: call(vm, v.Method(option, callee.name), given))
        case v.Method(receiver=Sensitive() as receiver):
            return vm.primitives.call_method(vm, receiver, callee.name, given)
        case v.Method():
            return vm.library.call_method(vm, callee.receiver, callee.name, given)
        case v.Construct(kind="declaration"):
            return vm.primitives.decorate(vm, callee, given)
        case v.Construct(kind="declared"):
            return vm.primitives.call_declared(vm, callee, given)
        case v.Construct(kind="generic" | "staticmethod"):
            return call(vm, callee.parts[0], given)
        case v.Construct(kind="union") if given.takes(1, 1):  # a `NewType`
            return given.arguments[0]
        case v.Construct(kind="command"):
            return vm.library.run_command(vm, callee, given)
        case v.Construct(kind="cached"):
            return vm.library.call_cached(vm, callee, given)
        case v.Construct(kind="pure"):
            refused = escapes.hand_over(vm, given.values, given.span, "a `solo.Pure` function", keeps=False)
            result = unknowns.computed(vm, "a pure function's result", given.span, v.Kind.DATA)
            return refused or sharing.derived(vm, result, given.values, given.span)
        case Sensitive() if suppressed.is_stand_in(callee):  # it stands for a method too
            return callee
        case v.Failed():
            vm.state.spend(faults.unbounded(reach.of(vm, given.values).sensitive, given.span))
            return callee
    if method := instances.special(vm, callee, "__call__"):
        return call(vm, method, given)
    return vm.library.call_unknown(vm, callee, given)
