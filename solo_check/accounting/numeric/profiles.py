"""A fixed list of randomised responses and one Gaussian, from which an event could be simulated.

Any (ε, δ) release can be simulated from randomised response with those parameters (Kairouz, Oh and
Viswanath, 2015). Gaussians compose to one whose ρ is their sum, even when earlier results choose them
(Smith and Thakurta, 2022).
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import assert_never

from solo_check.accounting.numeric.events import Bounded, Composed, Event, Gaussian, Subsampled, Worst
from solo_check.accounting.numeric.floats import log1p_exp, log_expm1

ROUNDING = 1 + 1e-12


@dataclass(frozen=True)
class Profile:
    responses: Mapping[float, int]  # how many there are of each ε
    delta: float = 0.0
    rho: float = 0.0

    @property
    def epsilon(self) -> float:
        return math.fsum(epsilon * count for epsilon, count in self.responses.items())

    def event(self) -> Event:
        rest: list[tuple[Event, int]] = [(Bounded(0, self.delta), 1), (Gaussian(self.rho), 1)]
        return Composed((*((Bounded(epsilon), n) for epsilon, n in self.responses.items()), *rest))


def amplified(epsilon: float, rate: float) -> float:
    """log(1 + q·(e^ε - 1)), for a unit that is sampled with probability q (Balle et al., 2018)."""
    return log1p_exp(math.log(rate) + log_expm1(epsilon)) * ROUNDING


class Profiles:
    def __init__(self) -> None:
        self._done: dict[Event, Profile] = {}

    def __call__(self, event: Event) -> Profile:
        if event not in self._done:
            self._done[event] = self._compute(event)
        return self._done[event]

    def _compute(self, event: Event) -> Profile:
        match event:
            case Bounded():
                return Profile({event.epsilon: 1} if event.epsilon > 0 else {}, event.delta)
            case Gaussian():
                return Profile({}, rho=event.rho)
            case Composed():
                parts = [(self(part), count) for part, count in event.counts]
                responses: Counter[float] = Counter()
                for part, count in parts:
                    responses.update({epsilon: n * count for epsilon, n in part.responses.items()})
                delta = math.fsum(part.delta * count for part, count in parts)
                return Profile(responses, delta * ROUNDING, math.fsum(p.rho * n for p, n in parts) * ROUNDING)
            case Worst():
                return dominating([self(option) for option in event.options])
            case Subsampled():
                inner = self(event.event)
                if inner.rho:
                    return inner
                # Each row's share of a pure cost is amplified on its own.
                size, rate = event.rows if event.rows and not inner.delta else (1, event.rate)
                epsilon = size * amplified(inner.epsilon / size, rate)
                return Profile({epsilon: 1}, inner.delta * event.rate * ROUNDING)
        assert_never(event)


def dominating(options: Sequence[Profile]) -> Profile:
    """Its n-th largest ε is the largest of the options' n-th largest, so it can simulate each of them."""
    by_epsilon: dict[float, list[tuple[int, int]]] = {}
    for place, option in enumerate(options):
        for epsilon, count in option.responses.items():
            by_epsilon.setdefault(epsilon, []).append((place, count))
    responses, needed, provided = {}, [0] * len(options), 0
    for epsilon in sorted(by_epsilon, reverse=True):
        for place, count in by_epsilon[epsilon]:
            needed[place] += count
        if (most := max(needed[place] for place, _ in by_epsilon[epsilon])) > provided:
            responses[epsilon], provided = most - provided, most
    return Profile(responses, max(option.delta for option in options), max(option.rho for option in options))
