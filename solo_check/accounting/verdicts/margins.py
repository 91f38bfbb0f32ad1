"""How noisy each release is. These figures are only shown: no verdict rests on them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from solo_check.accounting.prover import simplified, upper_bound
from solo_check.accounting.verdicts.wording import readable, rounded_up, with_letters, written
from solo_check.domain import cost_trees, costs
from solo_check.domain.amounts import Amount, Symbol, approximate, log, sqrt
from solo_check.domain.costs import Approximate, Concentrated, Cost, Noise, Release, Renyi
from solo_check.domain.facts import Fact
from solo_check.domain.results import Released
from solo_check.syntax.span import Span

MAX_LISTED = 300
# A mechanism's noise scale, in units of its sensitivity over ε.
_SCALES = {Noise.LAPLACE: 1, Noise.THRESHOLDED: 1, Noise.EXPONENTIAL: 2, Noise.SPARSE_VECTOR: 4}
# The scales within which noise stays 19 times in 20, and that rounded up for a formula. Laplace noise passes
# t with probability exp(-t/b), so t = b·ln 20. The normal distribution's 97.5% quantile is 1.959964.
_QUANTILES = {Noise.LAPLACE: (math.log(20), Amount.of(3)), Noise.GAUSSIAN: (1.959964, Amount.of(1.96))}


def scale(release: Release) -> Amount | None:
    """The Laplace b, or the Gaussian σ. None if there is no formula. Raises `ArithmeticError`."""
    guarantee, noise = release.guarantee, release.noise
    if isinstance(guarantee, Concentrated | Renyi):
        rho = guarantee.rho if isinstance(guarantee, Concentrated) else guarantee.epsilon / guarantee.alpha
        return release.sensitivity / sqrt(2 * rho) if noise is Noise.GAUSSIAN else None
    if isinstance(guarantee, Approximate) and noise is Noise.GAUSSIAN:
        from solo_check.accounting.numeric.gaussian import calibrated_mu

        epsilon, delta = approximate(guarantee.epsilon), approximate(guarantee.delta)
        if epsilon is None or delta is None:
            return None
        return Amount.of(rounded_up(1 / calibrated_mu(epsilon, delta))) * release.sensitivity
    return _SCALES[noise] * release.sensitivity / guarantee.epsilon if noise in _SCALES else None


def margin(release: Release, facts: Sequence[Fact], indices: Sequence[Symbol]) -> str:
    """For each number released. Empty for a pick, which has none, and where noisy values set the scale."""
    if release.noise not in _QUANTILES:
        return ""
    exact, rounded = _QUANTILES[release.noise]
    try:
        size = with_letters(simplified(scale(release) or _analytic_bound(release), facts), indices)
        if any(symbol.hidden for symbol in size.symbols):
            size = upper_bound(size, facts)
        if size.is_infinite or any(symbol.hidden for symbol in size.symbols):
            return ""
        if not size.symbols:
            return readable(Amount.of(rounded_up((size * Amount.of(exact)).range.high)))
        return str(rounded * size)
    except ArithmeticError:
        return ""


def _analytic_bound(release: Release) -> Amount:
    """The runtime finds the least σ for (ε, δ), so any σ that is enough bounds it.

    This one solves ε = ρ + 2·sqrt(ρ·log(1/δ)) for ρ = s²/2σ² (Bun and Steinke, Proposition 1.3).
    """
    if not isinstance(guarantee := release.guarantee, Approximate):
        raise ArithmeticError("only the analytic Gaussian has no formula")
    tail, epsilon = log(1 / guarantee.delta), guarantee.epsilon
    return release.sensitivity * (sqrt(2 * tail) + sqrt(2 * (tail + epsilon))) / (2 * epsilon)


def listed(tree: Cost, facts: Sequence[Fact], is_derived: Callable[[Span], bool]) -> tuple[Released, ...]:
    """Each release once. One with very many forms, as in a loop, is listed with its noisiest."""
    found: dict[object, dict[object, Released]] = {}
    for release, call, indices in _releases(tree, is_derived):
        cost = written(cost_trees.with_parameters(release.guarantee, partial(with_letters, indices=indices)))
        # What the runtime's derived code does stands at the user's call of it.
        within = call.function if call and call.span == release.span else ""
        sources, noise = tuple(sorted(release.origins)), margin(release, facts, indices)
        row = Released(release.mechanism, within, release.span, sources, cost, noise)
        found.setdefault((release.span, release.mechanism, sources), {})[*cost.items(), noise] = row
    return tuple(row for rows in found.values() for row in _noisiest(list(rows.values())))


def _noisiest(rows: list[Released]) -> list[Released]:
    def size(row: Released) -> float:
        try:
            return float(row.margin)
        except ValueError:
            return math.inf

    return rows if len(rows) <= MAX_LISTED else sorted(rows, key=size)[-MAX_LISTED:]


def _releases(
    tree: Cost, is_derived: Callable[[Span], bool]
) -> Iterator[tuple[Release, costs.Called | None, tuple[Symbol, ...]]]:
    """Each with the innermost call that the user wrote, and the indices of the loops around it."""
    seen: set[tuple[Cost, Span | None]] = set()
    pending: list[tuple[Cost, costs.Called | None, tuple[Symbol, ...]]] = [(tree, None, ())]
    while pending:
        node, call, indices = pending.pop()
        if isinstance(node, costs.Called) and not is_derived(node.span):
            call = node
        if (key := (node, call.span if call else None)) in seen:
            continue
        seen.add(key)
        if isinstance(node, Release):
            yield node, call, indices
        if isinstance(node, costs.Repeat):
            indices = (*indices, node.index)
        pending += [(child, call, indices) for child in reversed(cost_trees.children(node))]
