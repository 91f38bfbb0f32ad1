"""A plan as the lines of `--explain-cost`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import assert_never

from solo_check.accounting.numeric.best import weigher
from solo_check.accounting.plans import nodes
from solo_check.accounting.plans.nodes import EachPart, Parallel, Plan, Sampled, Spend, Uses
from solo_check.accounting.plans.scopes import Scope
from solo_check.accounting.prover import simplified
from solo_check.accounting.symbolic.totals import Strategy
from solo_check.accounting.verdicts import margins
from solo_check.accounting.verdicts.statements import Accounts, Statement
from solo_check.accounting.verdicts.wording import readable, with_letters, written
from solo_check.domain.amounts import ONE, ZERO, Amount, approximate
from solo_check.domain.cost_trees import with_parameters
from solo_check.domain.costs import Approximate, Noise, Release, Renyi
from solo_check.domain.results import CostLine
from solo_check.syntax.span import Span

MAX_LINES = 300
MAX_SHARE_LENGTH = 40


def explanation(accounts: Accounts, statement: Statement) -> CostLine:
    explainer = _Explainer(accounts, statement)
    lines = explainer.lines(accounts.plan, explainer.composer.top(accounts.plan), ONE, ONE)
    return CostLine("total", None, "1", written(statement.guarantee), "100%", "", lines)


class _Explainer:
    def __init__(self, accounts: Accounts, statement: Statement) -> None:
        self.composer = accounts.composer.using(statement.strategy)
        self.weight = _weigher(accounts, statement)
        self.lines_left = MAX_LINES

    def lines(self, node: Plan, scope: Scope, times: Amount, share: Amount | None) -> tuple[CostLine, ...]:
        """A line's cost is for one run of its node, and its share is for all `times` runs together."""
        if isinstance(node, nodes.Sequence | nodes.When):
            return self._children(node, scope, times, share)
        self.lines_left -= 1
        label, span = _heading(node, scope)
        cost = self._cost(node, scope)
        scale = _scale(node.release, scope) if isinstance(node, Spend) else ""
        margin = (
            margins.margin(node.release, scope.facts, [*scope.indices]) if isinstance(node, Spend) else ""
        )
        children = self._children(node, scope, times, share)
        multiplicity = _shown(times, scope)
        return (CostLine(label, span, multiplicity, cost, _percentage(share), scale, children, margin),)

    def _children(
        self, node: Plan, scope: Scope, times: Amount, share: Amount | None
    ) -> tuple[CostLine, ...]:
        inside = scope
        match node:
            case nodes.When():
                inside = scope.assuming(node.facts)
                if scope.rules_out(node.facts):
                    return ()
            case nodes.Called():
                inside = scope.entering(node)
            case nodes.Repeat() | EachPart():
                inside = scope.inside(node.repeat)
                times *= node.repeat.count if isinstance(node, nodes.Repeat) else ONE
        found: list[CostLine] = []
        for part, repeats in Counter(node.parts).items():
            if self.lines_left <= 0:
                return (*found, CostLine("and more", None, "", {}, "", ""))
            portion = share if len(node.parts) == 1 else self._portion(part, node, scope, share)
            below = (part, inside, times * repeats, portion and portion * repeats)
            grouped = isinstance(node, nodes.Choice | Parallel) and isinstance(
                part, nodes.Sequence | nodes.When
            )
            found += [self._option(*below)] if grouped else self.lines(*below)
        return tuple(found)

    def _option(self, node: Plan, scope: Scope, times: Amount, share: Amount | None) -> CostLine:
        label = f"if {' and '.join(map(str, node.facts))}" if isinstance(node, nodes.When) else "in sequence"
        children = self._children(node, scope, times, share)
        multiplicity = _shown(times, scope)
        return CostLine(label, None, multiplicity, self._cost(node, scope), _percentage(share), "", children)

    def _cost(self, node: Plan, scope: Scope) -> dict[str, str]:
        shown = partial(with_letters, indices=scope.indices)
        if isinstance(node, Spend):
            return written(with_parameters(node.release.guarantee, shown))
        try:
            epsilon, delta, divergence = self.composer(node, scope).each(shown)
        except ArithmeticError:
            return {}
        plain = {key: readable(a) for key, a in (("epsilon", epsilon), ("delta", delta)) if a != ZERO}
        measured = {} if divergence == ZERO else written(self.composer.strategy.measure.guarantee(divergence))
        # A plain ε and a Rényi one cannot share a line.
        return {} if plain.keys() & measured.keys() else plain | measured or {"epsilon": "0"}

    def _portion(self, part: Plan, whole: Plan, scope: Scope, share: Amount | None) -> Amount | None:
        try:
            mine, of_all = self.weight(part, scope), self.weight(whole, scope)
            return None if share is None or of_all.is_infinite else share * mine / of_all
        except ArithmeticError:
            return None


def _weigher(accounts: Accounts, statement: Statement) -> Callable[[Plan, Scope], Amount]:
    """What shares are shares of. An ε and a divergence have no common unit, so a mixture is all converted."""
    if statement.is_numeric and isinstance(statement.guarantee, Approximate | Renyi):
        return weigher(accounts.plan, accounts.facts, statement.guarantee)
    strategy = statement.strategy
    if not accounts.plan.uses & Uses.DIVERGENCE and not strategy.absorbs:
        return lambda node, scope: accounts.composer.using(strategy)(node, scope).epsilon
    absorbing = accounts.composer.using(Strategy(strategy.measure, absorbs=True))
    return lambda node, scope: absorbing(node, scope).divergence


def _heading(node: Plan, scope: Scope) -> tuple[str, Span | None]:
    match node:
        case Spend():
            return node.release.mechanism, node.release.span
        case nodes.Repeat():
            kind = "" if node.repeat.slack is None else " in an advloop"
            return f"{_shown(node.repeat.count, scope)} times{kind}", node.repeat.span
        case EachPart():
            return "each part of a partition", node.repeat.span
        case Parallel():
            return "the dearest part of a partition", node.span
        case Sampled():
            return f"a sample at rate {node.rate}", node.span
        case nodes.Converted():
            return f"as_approx at delta {node.delta}", node.span
        case nodes.Called():
            return f"call of {node.function}", node.span
        case nodes.Choice() | nodes.Sequence() | nodes.When():
            return "the dearest branch", None
    assert_never(node)


def _shown(amount: Amount, scope: Scope) -> str:
    return readable(with_letters(simplified(amount, scope.facts), scope.indices))


def _percentage(share: Amount | None) -> str:
    if share is None or any(symbol.hidden for symbol in share.symbols):
        return ""
    if (value := approximate(share)) is not None:
        return f"{100 * value:.3g}%"
    return str(share) if len(str(share)) <= MAX_SHARE_LENGTH else ""


def _scale(release: Release, scope: Scope) -> str:
    try:
        if (scale := margins.scale(release)) is not None:
            return _shown(scale, scope)
    except ArithmeticError:
        return ""
    return f"analytic, for sensitivity {release.sensitivity}" if release.noise is Noise.GAUSSIAN else ""
