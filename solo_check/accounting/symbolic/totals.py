"""What a symbolic accountant carries up a plan, and the choices in which accountants differ."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction
from typing import NamedTuple

from solo_check.accounting.plans.nodes import Plan, Uses, releases_in
from solo_check.accounting.prover import simplified, upper_bound
from solo_check.accounting.symbolic.renyi import Order
from solo_check.accounting.symbolic.zcdp import Concentration
from solo_check.domain.amounts import ZERO, Amount, Symbol, minimum
from solo_check.domain.costs import Renyi
from solo_check.domain.facts import Fact

Measure = Concentration | Order


class Total(NamedTuple):
    """An (ε, δ) cost composed with a Rényi or zCDP cost that is not yet converted.

    Each of the three sums is a valid cost if it bounds every path, even where noisy results choose the
    parameters: the privacy filters of Rogers et al. (2016) and of Feldman and Zrnic (2021).
    """

    epsilon: Amount = ZERO
    delta: Amount = ZERO
    divergence: Amount = ZERO

    def each(self, change: Callable[[Amount], Amount]) -> Total:
        return Total(*[amount if amount == ZERO else change(amount) for amount in self])


NOTHING = Total()


def summed(totals: Iterable[Total]) -> Total:
    return Total(*map(_sum, zip(*totals, strict=True)))


def _sum(amounts: Sequence[Amount]) -> Amount:
    try:
        return Amount.sum(amounts)
    except OverflowError:
        # Thousands of different denominators have no common one of a useful size.
        return Amount.sum(map(_rounded, amounts))


def _rounded(amount: Amount) -> Amount:
    """Upwards, in each term that is known not to change its sign."""
    terms = dict(amount.terms)
    for monomial, value in amount.terms.items():
        if Amount({monomial: Fraction(1)}).is_nonnegative:
            terms[monomial] = Fraction(math.ceil(value * 10**60), 10**60)
    return Amount({monomial: value for monomial, value in terms.items() if value})


class Blocks(Enum):
    """What an `as_approx` block converts."""

    EVERYTHING = auto()
    GAUSSIANS = auto()
    NOTHING = auto()


@dataclass(frozen=True)
class Strategy:
    measure: Measure
    absorbs: bool = False  # every ε is counted in the measure, and only its δ is kept apart
    advanced: bool = False  # `advloop` pays its slack for a smaller ε
    blocks: Blocks = Blocks.NOTHING

    def name(self, uses: Uses) -> str:
        pieces = {
            "basic composition": not self.absorbs and uses & (Uses.PURE | Uses.DELTA),
            "advanced composition": self.advanced and uses & Uses.ADVLOOP,
            f"{self.measure.name} composition": self.absorbs or uses & Uses.DIVERGENCE,
        }
        if pieces["advanced composition"]:
            del pieces["basic composition"]
        return " and ".join(name for name, used in pieces.items() if used)


class Unbounded(ArithmeticError):
    """Below `node`, a count is infinite or the cost grows without limit in one of the symbols."""

    def __init__(self, node: Plan, symbols: frozenset[Symbol] = frozenset()) -> None:
        super().__init__(node, symbols)
        self.node = node
        self.symbols = symbols


def natural_measure(plan: Plan, facts: Sequence[Fact]) -> Measure:
    """The least Rényi order that is released, which all the others convert to, or else zCDP."""
    if not plan.uses & Uses.RENYI:
        return Concentration()
    guarantees = [release.guarantee for release in releases_in(plan)]
    least = minimum(*{guarantee.alpha for guarantee in guarantees if isinstance(guarantee, Renyi)})
    negated = upper_bound(-least, facts) if not least.is_infinite else least
    if negated.is_infinite or (negated != -least and not (-negated - 1).is_positive):
        return Concentration()
    return Order(simplified(-negated, facts))
