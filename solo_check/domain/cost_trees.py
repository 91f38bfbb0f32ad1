"""Walking and rewriting cost trees without losing their sharing."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from typing import assert_never

from solo_check.domain.amounts import Amount, Symbol
from solo_check.domain.amounts.rewriting import Substitution
from solo_check.domain.costs import (
    FREE,
    Approximate,
    Called,
    Capped,
    Choice,
    Concentrated,
    Converted,
    Cost,
    Drawn,
    Guarantee,
    Pure,
    Refused,
    Release,
    Renyi,
    Repeat,
    Sequence,
    When,
)
from solo_check.domain.facts import Fact
from solo_check.domain.sources import Origin, Root, Sample, Source, ancestry, rerooted
from solo_check.syntax.span import Span


def children(node: Cost) -> tuple[Cost, ...]:
    match node:
        case Release() | Refused():
            return ()
        case Sequence():
            return node.steps
        case Choice():
            return node.options
        case When() | Repeat() | Converted() | Capped() | Drawn() | Called():
            return (node.body,)
    assert_never(node)


def nodes_of(tree: Cost) -> Iterator[Cost]:
    """Each distinct node once, in the order of the program."""
    seen, pending = set(), [tree]
    while pending:
        if (node := pending.pop()) not in seen:
            seen.add(node)
            yield node
            pending += reversed(children(node))


def size_of(tree: Cost) -> int:
    return sum(1 for _ in nodes_of(tree))


def parameters(guarantee: Guarantee) -> dict[str, Amount]:
    """By the names that a declaration gives them."""
    match guarantee:
        case Pure():
            return {"epsilon": guarantee.epsilon}
        case Approximate():
            return {"epsilon": guarantee.epsilon, "delta": guarantee.delta}
        case Renyi():
            return {"alpha": guarantee.alpha, "epsilon": guarantee.epsilon}
        case Concentrated():
            return {"rho": guarantee.rho}


def main_parameter(guarantee: Guarantee) -> Amount:
    """Its ε, or else its ρ."""
    return guarantee.rho if isinstance(guarantee, Concentrated) else guarantee.epsilon


def with_parameters(guarantee: Guarantee, change: Callable[[Amount], Amount]) -> Guarantee:
    return type(guarantee)(*map(change, parameters(guarantee).values()))


def amounts_of(node: Cost) -> Iterator[Amount]:
    """Those of this node alone."""
    match node:
        case Release():
            yield from parameters(node.guarantee).values()
            yield node.sensitivity
            for source in (s for origin in node.origins.values() for s in ancestry(origin.source)):
                if not isinstance(source, Root):
                    yield source.rows
                    yield from (source.rate, source.drawn) if isinstance(source, Sample) else ()
                    yield from filter(_is_visible, source.keys.amounts) if source.keys else ()
        case When():
            yield from (fact.amount for fact in node.facts)
        case Repeat():
            yield from (node.count, Amount.of(node.index))
            yield from () if node.slack is None else (node.slack,)
        case Converted():
            yield node.delta
        case Capped():
            yield from parameters(node.limit).values()
        case Refused() | Sequence() | Choice() | Drawn() | Called():
            pass
        case _:
            assert_never(node)


def symbols_of(tree: Cost) -> frozenset[Symbol]:
    """Every symbol in the tree, with loop indices and those that only a symbol's bounds mention."""
    return frozenset().union(*(amount.mentioned for node in nodes_of(tree) for amount in amounts_of(node)))


def substituted(tree: Cost, values: Mapping[Symbol, Amount]) -> Cost:
    """Drops code that the values rule out. An amount that they leave undefined raises ArithmeticError."""
    change, replaced = Substitution(values), frozenset(values)

    def changed(node: Cost) -> Cost:
        touched = any(not replaced.isdisjoint(amount.mentioned) for amount in amounts_of(node))
        return _with_amounts(node, change) if touched else node

    return rebuilt(tree, changed)


def within(tree: Cost, parts: Mapping[str, Origin]) -> Cost:
    """The tree with what it charges to each named root charged to the given child of that root."""

    def changed(node: Cost) -> Cost:
        if not isinstance(node, Release):
            return node
        return replace(node, origins={name: rerooted(origin, parts) for name, origin in node.origins.items()})

    return rebuilt(tree, changed) if parts else tree


def without(tree: Cost, spans: Collection[Span]) -> Cost:
    """The tree without the loops and releases at these places."""
    return rebuilt(
        tree, lambda node: FREE if isinstance(node, Repeat | Release) and node.span in spans else node
    )


def rebuilt(tree: Cost, change: Callable[[Cost], Cost]) -> Cost:
    """Changes each node once, and then the children of what it became."""
    done: dict[Cost, Cost] = {}

    def visit(node: Cost) -> Cost:
        if node not in done:
            changed = change(node)
            before = children(changed)
            after = tuple([visit(child) for child in before])
            done[node] = changed if after == before else _with_children(changed, after)
        return done[node]

    return visit(tree)


def _with_children(node: Cost, new: tuple[Cost, ...]) -> Cost:
    match node:
        case Release() | Refused():
            return node
        case Sequence() | Choice():
            return type(node)(new)
        case When() | Repeat() | Converted() | Capped() | Drawn() | Called():
            return replace(node, body=new[0])
    assert_never(node)


def _with_amounts(node: Cost, change: Substitution) -> Cost:
    match node:
        case Release():
            origins = {name: replace(o, source=_source(o.source, change)) for name, o in node.origins.items()}
            guarantee = with_parameters(node.guarantee, change)
            return replace(node, guarantee=guarantee, origins=origins, sensitivity=change(node.sensitivity))
        case When():
            facts = []
            for fact in node.facts:  # in order, since one may guard the next against a division by zero
                facts.append(Fact(change(fact.amount), fact.relation))
                if facts[-1].decided() is False:
                    return FREE
            return When(tuple(fact for fact in facts if not fact.decided()), node.body)
        case Repeat():
            count = change(node.count)
            if count.constant is not None and count.constant <= 0:
                return FREE
            index = change(Amount.of(node.index)).as_symbol or node.index
            return replace(node, count=count, index=index, slack=node.slack and change(node.slack))
        case Converted():
            return replace(node, delta=change(node.delta))
        case Capped():
            return replace(node, limit=with_parameters(node.limit, change))
        case Refused() | Sequence() | Choice() | Drawn() | Called():
            return node
    assert_never(node)


def _source(source: Source, change: Substitution) -> Source:
    if isinstance(source, Root):
        return source
    if source.keys:
        # Hidden symbols stay, since their serials say in which loops the keys are fixed.
        source = replace(source, keys=source.keys.changed(lambda a: change(a) if _is_visible(a) else a))
    if isinstance(source, Sample):
        source = replace(source, rate=change(source.rate), drawn=change(source.drawn))
    return replace(source, parent=_source(source.parent, change), rows=change(source.rows))


def _is_visible(amount: Amount) -> bool:
    return not any(symbol.hidden for symbol in amount.symbols)
