"""Guards that only some iterations of a loop pass, such as `i == 0` and `i % 10 == 0`."""

from __future__ import annotations

from collections.abc import Iterator

from solo_check.accounting.plans import nodes
from solo_check.accounting.plans.nodes import routes
from solo_check.accounting.plans.scopes import Scope
from solo_check.domain.amounts import ONE, ZERO, Amount, Apply, Symbol, ceil, floor, maximum, minimum
from solo_check.domain.facts import Fact

MAX_GUARDS = 4


def rare_guards(loop: nodes.Repeat, count: Amount, scope: Scope) -> list[tuple[Fact, Amount]]:
    """Each with a bound on the number of iterations that pass it."""
    index, body = loop.repeat.index, loop.parts[0]
    if index not in body.symbols:
        return []
    guards = dict.fromkeys(
        fact for *_, node in routes(body) if isinstance(node, nodes.When) for fact in node.facts
    )
    found: list[tuple[Fact, Amount]] = []
    for guard in guards:
        is_fixed = all(s == index or not s.hidden or s in scope.indices for s in guard.symbols)
        if is_fixed and len(found) < MAX_GUARDS and all(guard != other.negated() for other, _ in found):
            found += [(guard, passes) for passes in _passes(guard, index, count, scope)]
    return found


def passes_exactly(guard: Fact, loop: nodes.Repeat, count: Amount, scope: Scope) -> bool:
    """Whether the guard's bound is also a lower one, if the loop runs to its end."""
    line = guard.amount.linear_in(loop.repeat.index)
    if line is None or not count.is_integer:
        return False
    only = -line[1] / line[0]
    return guard.relation != "==" or (
        only.is_integer and only.is_nonnegative and scope.proves(only, "<", count)
    )


def _passes(guard: Fact, index: Symbol, count: Amount, scope: Scope) -> Iterator[Amount]:
    """A guard that is linear in the index holds at one index, or on one side of its root."""
    if (line := guard.amount.linear_in(index)) is None:
        yield from _periodic(guard, index, count, scope) if guard.relation == "==" else ()
    elif line[0].constant and guard.relation == "==":
        yield minimum(ONE, count)
    elif line[0].constant and guard.relation != "!=":
        edge, strict = -line[1] / line[0], guard.relation == ">"
        if line[0].constant < 0:
            passes = ceil(edge) if strict else floor(edge) + 1
        else:
            passes = count - (floor(edge) + 1 if strict else ceil(edge))
        yield maximum(ZERO, minimum(passes, count))


def _periodic(guard: Fact, index: Symbol, count: Amount, scope: Scope) -> Iterator[Amount]:
    """The guard says that the index is `period * floor(...) + offset`."""
    for atom in guard.amount.atoms:
        if isinstance(atom, Apply) and atom.function == "floor" and (outer := guard.amount.linear_in(atom)):
            inner = outer[1].linear_in(index)
            if inner and inner[0].constant and index not in outer[0].symbols:
                period, offset = -outer[0] / inner[0], -inner[1] / inner[0]
                if scope.proves(period, ">=", ONE):
                    first = offset - period * floor(offset / period)
                    first = period - 1 if offset == -ONE else first
                    yield maximum(ZERO, ceil((count - first) / period))
                    return
