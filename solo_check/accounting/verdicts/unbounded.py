"""Finding the loop or release that is to blame for a cost without a bound."""

from __future__ import annotations

from collections.abc import Sequence

from solo_check.accounting.plans import nodes
from solo_check.accounting.plans.nodes import EachPart, Plan, Spend, releases_in, routes
from solo_check.accounting.prover import upper_bound
from solo_check.accounting.symbolic.totals import Unbounded
from solo_check.accounting.verdicts.budgets import accounts_of
from solo_check.domain.amounts import Amount
from solo_check.domain.cost_trees import parameters
from solo_check.domain.diagnostics import Code, Diagnostic, Related
from solo_check.domain.facts import Fact
from solo_check.syntax.span import Span

MAX_FAULTS = 10
_OR_CAP = "; or run it under `with solo.cap(epsilon=...):`"


def unbounded_costs(plan: Plan | None, assumptions: Sequence[Fact], first: Unbounded) -> list[Diagnostic]:
    """Takes each culprit out of the plan in turn, so that independent faults are all reported."""
    found: list[Diagnostic] = []
    fault = first
    while plan is not None and len(found) < MAX_FAULTS:
        culprit = _culprit(fault, assumptions)
        route = next(route for route in routes(plan) if route[-1] is culprit)
        found.append(_diagnostic(route, fault))
        plan = _without(plan, _span(culprit), {})
        try:
            if plan is not None:
                accounts_of(plan, assumptions).inferred()
            break
        except Unbounded as another:
            fault = another
    return found


def _culprit(fault: Unbounded, facts: Sequence[Fact]) -> Plan:
    below = [node for *_, node in routes(fault.node) if isinstance(node, Spend | nodes.Repeat | EachPart)]
    suspects = [(node, a) for node in below for a in _own_amounts(node).values() if a.symbols & fault.symbols]
    limitless = [node for node, amount in suspects if upper_bound(amount, facts).is_infinite]
    hidden = [node for node in below if any(s.hidden for a in _own_amounts(node).values() for s in a.symbols)]
    return (limitless or [node for node, _ in suspects] or hidden or below)[0]


def _own_amounts(node: Plan) -> dict[str, Amount]:
    if isinstance(node, Spend):
        return parameters(node.release.guarantee)
    return {"count": node.repeat.count} if isinstance(node, nodes.Repeat | EachPart) else {}


def _span(node: Plan) -> Span | None:
    if isinstance(node, Spend):
        return node.release.span
    return node.repeat.span if isinstance(node, nodes.Repeat | EachPart) else None


def _without(node: Plan, span: Span | None, done: dict[Plan, Plan | None]) -> Plan | None:
    if node not in done:
        if _span(node) == span:
            done[node] = None
        else:
            done[node] = (
                node.holding([_without(part, span, done) for part in node.parts]) if node.parts else node
            )
    return done[node]


def _advice(cause: str, usual: str) -> str:
    """A bound does not help where the value was known, and has been forgotten."""
    if "other code can change" in cause or "its loop changes" in cause:
        return (
            "give other code a copy, such as `list(columns)` or `deepcopy(settings)`, or use a tuple"
            + _OR_CAP
        )
    if "may have changed" in cause:
        return "read it into a variable once, as in `eps = float(args.eps)`, and bound and use that" + _OR_CAP
    return usual + _OR_CAP


def _may_count_columns(route: Sequence[Plan]) -> bool:
    counts = (a for node in route if isinstance(node, nodes.Repeat) for a in _own_amounts(node).values())
    return any(s.hidden and ".columns" in s.name for count in counts for s in count.symbols)


def _diagnostic(route: Sequence[Plan], fault: Unbounded) -> Diagnostic:
    culprit = route[-1]
    blamed = {
        key: a.symbols & fault.symbols or {s for s in a.symbols if s.hidden}
        for key, a in _own_amounts(culprit).items()
    }
    key = max(blamed, key=lambda key: bool(blamed[key]))
    cause = min((symbol.name for symbol in blamed[key]), default="")
    related = [
        Related(f"`{n.function}` is called here", n.span)
        for n in reversed(route)
        if isinstance(n, nodes.Called)
    ]
    if isinstance(culprit, Spend):
        release = culprit.release
        message = f"the `{key}` of this `{release.mechanism}` has no bound: it depends on {cause}"
        help = (
            f"pass a constant or a parameter, or bound it with `{key}=min(value, 1.0)` or `assert value <= 1`"
        )
        if _may_count_columns(route):
            help = "on a frame, a loop sees columns and `len` rows: if it is no frame, make it a `list(...)`"
        return Diagnostic(Code.UNBOUNDED_COST, message, release.span, _advice(cause, help), tuple(related))
    assert isinstance(culprit, nodes.Repeat | EachPart)
    release = next(releases_in(culprit))
    related.insert(0, Related(f"`{release.mechanism}` spends budget in every iteration", release.span))
    message = "this loop spends budget, and its number of iterations has no bound"
    help = "loop over `range(limit)` and `break` when done"
    if cause:
        message += f": it depends on {cause}"
        help = (
            "bound the count with `min(count, limit)` or `items[:limit]`, or divide the budget by the count"
        )
    return Diagnostic(Code.UNBOUNDED_COST, message, culprit.repeat.span, _advice(cause, help), tuple(related))
