"""The rule for `with solo.cap(...)`: a block costs the lesser of its cap and its body.

The runtime refuses any release that would take its plain sums past the cap, and such a filter has the cap's
guarantee however the releases are chosen (Rogers et al., 2016; Feldman and Zrnic, arXiv:2008.11193). So a
block that may reach its cap becomes one release, before any accountant sees the tree.
"""

from __future__ import annotations

from collections.abc import Sequence, Set
from dataclasses import replace

from solo_check.accounting.plans.planner import Planner
from solo_check.accounting.prover import proves
from solo_check.accounting.symbolic.composition import Composer
from solo_check.accounting.symbolic.totals import Strategy
from solo_check.accounting.symbolic.zcdp import Concentration
from solo_check.domain import cost_trees, costs
from solo_check.domain.amounts import ONE, ZERO, minimum
from solo_check.domain.cost_trees import main_parameter, parameters
from solo_check.domain.costs import Approximate, Capped, Concentrated, Cost, Guarantee, Noise, Pure, Release
from solo_check.domain.diagnostics import Code, Diagnostic, Related
from solo_check.domain.facts import Fact, compare
from solo_check.domain.sources import Origin, Root, Sample, Source, ancestry


class Caps:
    def __init__(self, facts: Sequence[Fact], stand_ins: Set[str]) -> None:
        """The runtime may know a stand-in by another name, so no `source=` is sure to cover it."""
        self.facts, self.stand_ins = facts, stand_ins
        self.faults: dict[object, Diagnostic] = {}
        self._done: dict[Cost, Cost] = {}

    def applied(self, tree: Cost) -> Cost:
        return cost_trees.rebuilt(tree, lambda node: self._block(node) if isinstance(node, Capped) else node)

    def _block(self, cap: Capped) -> Cost:
        if cap not in self._done:
            body, sources = self.applied(cap.body), {name for r in releases(cap.body) for name in r.origins}
            for source in sorted(sources if cap.source is None else {cap.source} & sources - self.stand_ins):
                body = self._charged(cap, body, source)
            self._done[cap] = body
        return self._done[cap]

    def _charged(self, cap: Capped, body: Cost, source: str) -> Cost:
        made = releases(cap.body, source)
        if refused := [release for release in made if not holds(cap.limit, release)]:
            self.faults |= {release.span: _mismatch(cap, release) for release in refused}
            return body
        if not (charges := releases(body, source)):
            return body
        origin, older = _enclosing(cap, body, [release.origins[source] for release in charges])
        limit = cap.limit
        if isinstance(limit, Approximate) and all(isinstance(r.guarantee, Pure) for r in made):
            limit = Pure(limit.epsilon)
        total = counted(_below(body, source, origin.source), source, limit, older, self.facts)
        if (total and is_within(total, limit, self.facts)) or main_parameter(limit).is_infinite:
            return body
        if total:
            # Both are bounds on the same sums, so each parameter may come from either.
            limit = type(limit)(*map(minimum, parameters(limit).values(), parameters(total).values()))
        # Gaussians that noisy results choose are no worse than one Gaussian (arXiv:2210.17520).
        is_mixed = isinstance(limit, Concentrated) and any(r.noise is not Noise.GAUSSIAN for r in made)
        whole = Release(
            "cap", Noise.MIXED if is_mixed else Noise.OTHER, limit, {source: origin}, ONE, cap.span
        )
        return costs.Sequence((whole, _without(body, source)))


def releases(tree: Cost, source: str | None = None) -> list[Release]:
    found = (node for node in cost_trees.nodes_of(tree) if isinstance(node, Release))
    return [release for release in found if source is None or source in release.origins]


def holds(limit: Guarantee, release: Release) -> bool:
    """Whether the runtime lets a cap count this release at all."""
    if isinstance(guarantee := release.guarantee, Pure):
        return not guarantee.epsilon.is_infinite
    return type(guarantee) is type(limit) and parameters(limit).get("delta") != ZERO


def counted(
    tree: Cost, source: str, limit: Guarantee, older: Set[int], facts: Sequence[Fact]
) -> Guarantee | None:
    """A bound on the sums that a cap holds against this limit, if there is one.

    A cap does not amplify the `older` samples, nor one with a release that is not pure.
    """
    impure = [r.origins[source] for r in releases(tree, source) if not isinstance(r.guarantee, Pure)]
    planner = Planner(tree)
    planner.exposed |= older | {sample for origin in impure for sample in _samples(origin.source)}
    if (plan := planner.plan(source)) is None:
        return cost_trees.with_parameters(limit, lambda _: ZERO)
    composer = Composer(Strategy(Concentration(), absorbs=isinstance(limit, Concentrated)), facts)
    try:
        epsilon, delta, rho = composer(plan, composer.top(plan))
    except ArithmeticError:
        return None
    if isinstance(limit, Concentrated):
        return Concentrated(rho) if delta == ZERO else None
    if rho != ZERO or (isinstance(limit, Pure) and delta != ZERO):
        return None
    return Pure(epsilon) if isinstance(limit, Pure) else Approximate(epsilon, delta)


def is_within(total: Guarantee, limit: Guarantee, facts: Sequence[Fact]) -> bool:
    pairs = zip(parameters(total).values(), parameters(limit).values(), strict=True)
    return all(proves(compare(spent, "<=", most), facts) for spent, most in pairs)


def _enclosing(cap: Capped, body: Cost, origins: list[Origin]) -> tuple[Origin, frozenset[int]]:
    """The narrowest source from before the block that holds all of its releases, and the older samples below.

    The runtime has already amplified a sample that is drawn in the block, so the cap must not be again.
    """
    nodes = list(cost_trees.nodes_of(body))
    private = frozenset().union(*(node.splits for node in nodes if isinstance(node, costs.Drawn)))
    inner, loops = cap.splits | private, {node.loop for node in nodes if isinstance(node, costs.Repeat)}
    lines = [ancestry(origin.source)[::-1] for origin in origins]
    common = lines[0][0]
    for child, *others in list(zip(*lines, strict=False))[1:]:
        assert not isinstance(child, Root)
        if any(other != child for other in others) or child.split in inner:
            break
        if child.keys and any(map(child.keys.stride, loops)):
            break
        common = child
    passed = frozenset().union(*(_samples(origin.source) for origin in origins)) - _samples(common)
    exposed = passed.union(*(origin.exposed for origin in origins)) - private
    return Origin(common, exposed), passed - inner


def _samples(source: Source) -> frozenset[int]:
    return frozenset(child.split for child in ancestry(source) if isinstance(child, Sample))


def _below(tree: Cost, name: str, top: Source) -> Cost:
    """The tree as it would be if `top` were the whole source."""

    def moved(source: Source) -> Source:
        if source == top or isinstance(source, Root):
            return Root(name)
        return replace(source, parent=moved(source.parent))

    def changed(node: Cost) -> Cost:
        if not isinstance(node, Release) or name not in node.origins:
            return node
        return replace(
            node, origins={name: replace(node.origins[name], source=moved(node.origins[name].source))}
        )

    return cost_trees.rebuilt(tree, changed)


def _without(tree: Cost, source: str) -> Cost:
    def changed(node: Cost) -> Cost:
        if not isinstance(node, Release) or source not in node.origins:
            return node
        others = {name: origin for name, origin in node.origins.items() if name != source}
        return replace(node, origins=others) if others else costs.FREE

    return cost_trees.rebuilt(tree, changed)


def _mismatch(cap: Capped, release: Release) -> Diagnostic:
    related = (Related("the cap is entered here", cap.span),)
    if release.mechanism == "reveal":
        message, help = "`solo.reveal` is refused under a cap", "release the value with a mechanism"
        return Diagnostic(Code.VARIANT_MISMATCH, message, release.span, help, related)
    given, held = (" and ".join(f"`{key}`" for key in parameters(g)) for g in (release.guarantee, cap.limit))
    message = f"this `{release.mechanism}` spends {given}, which a cap on {held} refuses"
    help = "give the release the cap's privacy parameters, or move it out of the block"
    if not isinstance(release.guarantee, costs.Renyi):
        help = f"give the cap {given}, or move the release out of the block"
    return Diagnostic(Code.VARIANT_MISMATCH, message, release.span, help, related)
