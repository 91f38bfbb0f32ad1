"""Statements of what a plan costs, in the variant that a budget asks for or that the plan needs."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

from solo_check.accounting.plans.nodes import Plan, Uses
from solo_check.accounting.prover import proves
from solo_check.accounting.symbolic.composition import Composer
from solo_check.accounting.symbolic.renyi import Order
from solo_check.accounting.symbolic.totals import Blocks, Strategy, Total, Unbounded, natural_measure
from solo_check.accounting.symbolic.zcdp import Concentration
from solo_check.accounting.verdicts.wording import rounded_up
from solo_check.domain.amounts import INF, ONE, ZERO, Amount
from solo_check.domain.cost_trees import main_parameter, parameters
from solo_check.domain.costs import Approximate, Concentrated, Guarantee, Pure, Renyi
from solo_check.domain.facts import Fact, compare

# The δ that is spent on converting a Rényi or zCDP cost, where nothing in the program suggests one.
DEFAULT_DELTA = Amount.of(1e-9)


@dataclass(frozen=True)
class Statement:
    guarantee: Guarantee
    name: str  # of the accounting that gave it
    strategy: Strategy  # a symbolic accountant that can break it down
    is_numeric: bool = False

    def claims(self, limit: Guarantee) -> list[Fact | bool]:
        """What has to hold for this to be within a limit of the same variant."""
        mine = parameters(self.guarantee)
        return [compare(mine[key], "<=", most) for key, most in parameters(limit).items() if key != "alpha"]

    def fits(self, limit: Guarantee, facts: Sequence[Fact]) -> bool:
        return all(proves(claim, facts) for claim in reversed(self.claims(limit)))

    @property
    def size(self) -> Amount:
        return main_parameter(self.guarantee)


class Accounts:
    """Every sound statement about one plan, under one set of facts."""

    def __init__(self, plan: Plan, facts: Sequence[Fact], *, is_shown: bool = True) -> None:
        self.plan = plan
        self.is_shown = is_shown  # otherwise any statement that fits the budget will do
        self.facts = facts
        self.measure = natural_measure(plan, facts)
        self.as_written = Strategy(self.measure, advanced=True, blocks=Blocks.EVERYTHING)
        self.composer = Composer(self.as_written, facts)
        self._totals: dict[Strategy, Total] = {}

    def total(self, strategy: Strategy) -> Total:
        if strategy not in self._totals:
            self._totals[strategy] = self.composer.using(strategy).total(self.plan)
        return self._totals[strategy]

    def inferred(self) -> Statement:
        """By the plain formulas, in the variant that the plan needs. Raises `Unbounded`."""
        strategy = self.as_written
        try:
            total = self.total(strategy)
        except Unbounded as fault:
            # A noisy number n of releases at ε/sqrt(n) has no pure bound, but it has one in zCDP.
            strategy = Strategy(self.measure, absorbs=True)
            try:
                total = self.total(strategy)
            except Unbounded:
                raise fault from None
        if total.epsilon.is_infinite or total.divergence.is_infinite:
            return self._statement(Pure(INF), strategy)
        if total.divergence == ZERO:
            variant = Pure(total.epsilon) if total.delta == ZERO else Approximate(total.epsilon, total.delta)
            return self._statement(variant, strategy)
        if total.delta == ZERO:
            strategy = Strategy(self.measure, absorbs=True) if total.epsilon != ZERO else strategy
            return self._statement(self.measure.guarantee(self.total(strategy).divergence), strategy)
        return self._converted(strategy, self._spare_delta(total))

    def symbolic(self, limit: Guarantee) -> Iterator[Statement]:
        """In the limit's variant, the most familiar first. The variant has to be one that the plan has."""
        match limit:
            case Pure():
                strategy = Strategy(self.measure)
                yield self._statement(Pure(self.total(strategy).epsilon), strategy)
            case Concentrated() | Renyi():
                strategy = Strategy(
                    Order(limit.alpha) if isinstance(limit, Renyi) else Concentration(), absorbs=True
                )
                yield self._statement(strategy.measure.guarantee(self.total(strategy).divergence), strategy)
            case Approximate():
                yield from self._approximate(limit.delta)

    def numeric(self, limit: Guarantee) -> Statement | None:
        """At the limit's δ or order, if that is a number and the facts bound every amount by one."""
        if isinstance(limit, Approximate):
            fixed, low, high = limit.delta, 1e-200, 1.0
        elif isinstance(limit, Renyi) and self.plan.uses & (Uses.PURE | Uses.SAMPLING):
            fixed, low, high = limit.alpha, 1.0001, 1e9
        else:
            return None
        if fixed.symbols or not low < fixed.range.low <= fixed.range.high < high:
            return None
        from solo_check.accounting.numeric import best, floats  # Most budgets never need it.

        if isinstance(limit, Approximate):
            # A little below the budget, since the figure is rounded up.
            budget = 0.9999 * float(min(limit.epsilon.range.low, 1e100))
            value, name = best.best_epsilon(
                self.plan, self.facts, floats.below(fixed), budget, is_shown=self.is_shown
            )
        else:
            value, name = best.best_divergence(self.plan, self.facts, floats.above(fixed))
        if not math.isfinite(value):
            return None
        epsilon = Amount.of(rounded_up(Fraction(value)))
        guarantee = Approximate(epsilon, fixed) if isinstance(limit, Approximate) else Renyi(fixed, epsilon)
        return Statement(guarantee, name + self._structure(), self.as_written, is_numeric=True)

    def _approximate(self, delta: Amount) -> Iterator[Statement]:
        for strategy in self._strategies():
            try:
                total = self.total(strategy)
            except Unbounded:
                continue
            if total.divergence == ZERO:
                yield self._statement(Approximate(total.epsilon, total.delta), strategy)
            elif not (delta.is_infinite or total.delta.is_infinite) and proves(
                compare(delta, ">", total.delta), self.facts
            ):
                spare = delta - total.delta
                yield self._converted(strategy, spare if not (spare - 1).is_positive else ONE)
        # If the budget leaves no δ for a conversion, this shows what it lacks.
        strategy = self.as_written if self.as_written in self._totals else self.inferred().strategy
        if (total := self.total(strategy)).divergence != ZERO:
            yield self._converted(strategy, self._spare_delta(total))

    def _strategies(self) -> Iterator[Strategy]:
        """`advloop` and `as_approx` are offers: a budget may also be met without them."""
        uses = self.plan.uses
        measures = dict.fromkeys([self.measure, Concentration()])
        loops = (True, False) if uses & Uses.ADVLOOP else (True,)
        blocks = list(Blocks) if uses & Uses.AS_APPROX else [Blocks.EVERYTHING]
        for measure, advanced, converting in product(measures, loops, blocks):
            yield Strategy(measure, advanced=advanced, blocks=converting)
        if uses & (Uses.PURE | Uses.DELTA):
            yield from (Strategy(measure, absorbs=True) for measure in measures)

    def _spare_delta(self, total: Total) -> Amount:
        return total.delta if 0 < (total.delta.constant or 0) < Fraction(1, 4) else DEFAULT_DELTA

    def _converted(self, strategy: Strategy, delta: Amount) -> Statement:
        total = self.total(strategy)
        epsilon = total.epsilon + strategy.measure.epsilon(total.divergence, delta)
        return self._statement(Approximate(epsilon, total.delta + delta), strategy)

    def _statement(self, guarantee: Guarantee, strategy: Strategy) -> Statement:
        return Statement(guarantee, strategy.name(self.plan.uses) + self._structure(), strategy)

    def _structure(self) -> str:
        names = {Uses.PARTITION: "partitions", Uses.SAMPLING: "sampling"}
        used = " and ".join(name for use, name in names.items() if self.plan.uses & use)
        return f", with {used}" if used else ""
