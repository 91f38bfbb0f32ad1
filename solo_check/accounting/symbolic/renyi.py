"""Rényi differential privacy at one order (Mironov, 2017)."""

from __future__ import annotations

from dataclasses import dataclass

from solo_check.domain.amounts import Amount, log, minimum
from solo_check.domain.costs import Renyi


@dataclass(frozen=True)
class Order:
    """Measures a cost by its Rényi divergence of order α."""

    alpha: Amount
    name = "Rényi"

    def of_gaussian(self, rho: Amount) -> Amount:
        """By the definition of zCDP."""
        return self.alpha * rho

    def of_pure(self, epsilon: Amount) -> Amount:
        """No divergence exceeds the largest privacy loss, and ε-DP is ε²/2-zCDP."""
        return minimum(epsilon, self.alpha * epsilon**2 / 2)

    def of_bounded_range(self, epsilon: Amount) -> Amount:
        """A loss whose values lie within ε of each other is ε²/8-zCDP (Cesar and Rogers, 2021)."""
        return minimum(epsilon, self.alpha * epsilon**2 / 8)

    def epsilon(self, divergence: Amount, delta: Amount) -> Amount:
        """By Markov's inequality, the privacy loss exceeds this with probability at most δ."""
        return divergence + log(1 / delta) / (self.alpha - 1)

    def guarantee(self, divergence: Amount) -> Renyi:
        return Renyi(self.alpha, divergence)
