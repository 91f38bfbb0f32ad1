"""Replacing a large cost tree by its totals."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from solo_check.accounting.plans import splits
from solo_check.accounting.plans.nodes import Charge, Plan, releases_in
from solo_check.accounting.plans.planner import Planner
from solo_check.accounting.symbolic.composition import Composer
from solo_check.accounting.symbolic.totals import Strategy, natural_measure
from solo_check.domain import cost_trees, costs
from solo_check.domain.amounts import ONE, ZERO
from solo_check.domain.costs import Approximate, Cost, Guarantee, Noise, Pure, Refused, Release, Repeat
from solo_check.domain.facts import Fact
from solo_check.domain.sources import Origin, Root, Source, ancestry


def condensed(tree: Cost, facts: Sequence[Fact]) -> Cost | None:
    """A few releases with the same plain sums for each origin, or None if a sum has no bound."""
    if any(isinstance(node, costs.Capped) for node in cost_trees.nodes_of(tree)):
        return None
    planner = Planner(tree)
    loops = {node.loop for node in cost_trees.nodes_of(tree) if isinstance(node, Repeat)}
    steps: list[Cost] = []
    if refusals := planner.refusals:
        steps.append(Refused(frozenset().union(*(refusal.sources for refusal in refusals)), refusals[0].span))
    try:
        for root in sorted(planner.charged):
            for source, plan in _by_source(planner.open_plan(root)):
                origin = Origin(source, frozenset(planner.exposed))
                # Once a loop is gone, its key could be mistaken for that of another run of it.
                for child in ancestry(source):
                    if not isinstance(child, Root) and child.keys and any(map(child.keys.stride, loops)):
                        origin = origin.lifted_to(child.parent)
                span = next(releases_in(plan)).span
                steps += [
                    Release("several", Noise.OTHER, total, {root: origin}, ONE, span)
                    for total in _totals(plan, facts)
                ]
    except ArithmeticError:
        return None
    return costs.Sequence(tuple(steps))


def _by_source(plan: Plan | None) -> Iterator[tuple[Source, Plan]]:
    while plan is not None:
        first = plan
        while not isinstance(first, Charge):
            first = first.parts[0]
        mine, plan = splits.divided(plan, None, lambda charge: charge.source == first.source)  # noqa: B023
        assert mine is not None
        yield first.source, mine


def _totals(plan: Plan, facts: Sequence[Fact]) -> Iterator[Guarantee]:
    """Gaussians are summed apart from the rest, because the accountants take a ρ to mean Gaussian noise."""
    measure = natural_measure(plan, facts)
    composer = Composer(Strategy(measure), facts)
    epsilon, delta, divergence = composer(plan, composer.top(plan))
    if delta != ZERO:
        yield Approximate(epsilon, delta)
    elif epsilon != ZERO:
        yield Pure(epsilon)
    if divergence != ZERO:
        yield measure.guarantee(divergence)
