"""Zero-concentrated differential privacy (Bun and Steinke, 2016)."""

from __future__ import annotations

from dataclasses import dataclass

from solo_check.domain.amounts import Amount, log, sqrt
from solo_check.domain.costs import Concentrated


@dataclass(frozen=True)
class Concentration:
    """Measures a cost by its ρ, which bounds the Rényi divergence of every order α by α·ρ."""

    name = "zCDP"

    def of_gaussian(self, rho: Amount) -> Amount:
        return rho

    def of_pure(self, epsilon: Amount) -> Amount:
        """A loss within ±ε has a mean of at most ε²/2, and Hoeffding's lemma bounds its other moments."""
        return epsilon**2 / 2

    def of_bounded_range(self, epsilon: Amount) -> Amount:
        """Hoeffding's lemma, for a loss whose values lie within ε of each other (Cesar and Rogers, 2021)."""
        return epsilon**2 / 8

    def epsilon(self, rho: Amount, delta: Amount) -> Amount:
        """The Rényi conversion, α·ρ + log(1/δ)/(α - 1), at its best order."""
        return rho + 2 * sqrt(rho * log(1 / delta))

    def guarantee(self, rho: Amount) -> Concentrated:
        return Concentrated(rho)
