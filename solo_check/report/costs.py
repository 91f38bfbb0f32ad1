"""The costs and verdicts that every format states."""

import re
from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import NamedTuple

from solo_check.domain.results import (
    LETTERS,
    CostLine,
    FunctionResult,
    Released,
    RowLimit,
    SourceCost,
    Unit,
    Verdict,
)
from solo_check.project.outcome import Outcome, Sources
from solo_check.report.places import locate
from solo_check.syntax.span import Span

STATEMENT_HEADERS = ("source", "cost", "budget", "verdict")
EXPLANATION_HEADERS = ("step", "where", "times", "cost", "share", "noise scale", "margin")
ODDS = "19 times in 20"

_SUMS = ("", "count", "histogram", "sum")  # whose result is the noisy number itself
_WORST_FIRST = (Verdict.EXCEEDED, Verdict.UNPROVED, Verdict.NOT_VERIFIED, Verdict.INFERRED, Verdict.VERIFIED)


class Statement(NamedTuple):
    """What a table says about one function and one source."""

    source: str
    cost: str
    budget: str
    verdict: Verdict


def entry_points(outcome: Outcome) -> list[FunctionResult]:
    """The functions that spend budget or are declared, but not a script's `main` beside the script."""
    scripts: dict[Span, list[FunctionResult]] = {}
    for script in outcome.functions:
        for span in script.calls if script.name == "<module>" else ():
            scripts.setdefault(span, []).append(script)
    return [
        function
        for function in outcome.functions
        if (function.costs or function.declared)
        and not any(_is_step_of(script, function) for script in scripts.get(function.span, ()))
    ]


def _is_step_of(script: FunctionResult, function: FunctionResult) -> bool:
    """Whether a function that a script calls would only state the script's cost again, without its budget."""
    spent = {cost.source for cost in script.costs} & function.units.keys()
    return (
        function_verdict(function) is Verdict.INFERRED
        and script.span.path == function.span.path
        and all(cost.source in spent and not cost.explanation for cost in function.costs)
    )


def cost_verdict(function: FunctionResult, cost: SourceCost) -> Verdict:
    """After a fault, the cost covers only what the checker followed, so it proves nothing."""
    if function.faulty and cost.verdict in (Verdict.VERIFIED, Verdict.INFERRED):
        return Verdict.NOT_VERIFIED
    return cost.verdict


def function_verdict(function: FunctionResult) -> Verdict:
    if function.costs:
        return min((cost_verdict(function, cost) for cost in function.costs), key=_WORST_FIRST.index)
    if function.faulty:
        return Verdict.NOT_VERIFIED
    return Verdict.VERIFIED if function.declared else Verdict.INFERRED


def statements(function: FunctionResult) -> list[Statement]:
    """At least one. A function that releases nothing is described by the sensitivity of its result."""
    if function.costs:
        return [
            Statement(cost.source, stated(cost.cost), stated(cost.budget or {}), cost_verdict(function, cost))
            for cost in function.costs
        ]
    verdict = function_verdict(function)
    returned = [
        Statement(source, f"sensitivity {amount}", "", verdict)
        for source, amount in function.sensitivity.items()
    ]
    return returned or [Statement("", "", "", verdict)]


def stated(cost: Mapping[str, str]) -> str:
    """For example `ε = k*eps, δ = 1e-5`."""
    return ", ".join([f"{letter} = {cost[key]}" for key, letter in LETTERS.items() if key in cost])


def plus_or_minus(margin: str) -> str:
    """A number is rounded up to three digits."""
    if re.fullmatch(r"[\d.]+(e[+-]?\d+)?", margin):
        from decimal import ROUND_CEILING, Context

        rounded = Context(3, ROUND_CEILING).create_decimal(margin).normalize()
        return f"±{rounded:f}" if abs(rounded.adjusted()) < 10 else f"±{rounded:e}"
    return margin and (f"±({margin})" if re.search(" [+-] ", margin) else f"±{margin}")


def release_name(release: Released) -> str:
    return f"{release.mechanism} inside `{release.within}`" if release.within else release.mechanism


def noise(release: Released) -> str:
    """A mean is worked out from sums on another scale, so their margin must not pass for its own."""
    where = "" if release.within in _SUMS else f" on each sum behind the `{release.within}`"
    return release.margin and f"`{plus_or_minus(release.margin)}`{where}, {ODDS}"


def protected(unit: Unit | None) -> str:
    """For example "each `patient`, limited to 5 rows"."""
    if unit is None:
        return "each row"
    if unit.metric:
        return f"a change of 1, as `{unit.metric}` measures it"
    named = " or ".join(f"`{column}`" for column in unit.columns) or "row or unit, as chosen at run time"
    loaded = [f"its first {_rows(unit.max_rows)}"] if unit.max_rows else []
    # A release may have met only one of them.
    bounds = " or to ".join([*loaded, *map(_limit, unit.limits)])
    return f"each {named}, limited to {bounds}" if bounds else f"each {named}"


def protections(function: FunctionResult) -> list[str]:
    is_plain = len({*function.units, *(cost.source for cost in function.costs)}) == 1
    return [
        f"protects {protected(unit)}" if is_plain else f"in `{source}` protects {protected(unit)}"
        for source, unit in function.units.items()
    ]


def _limit(limit: RowLimit) -> str:
    by = f" by {', '.join(f'`{name}`' for name in limit.by)}" if limit.by else ""
    return _rows(limit.rows) + (f" in each of {limit.groups} groups{by}" if limit.groups else "")


def _rows(count: str) -> str:
    return "1 row" if count == "1" else f"{count} rows"


def explanations(outcome: Outcome) -> list[tuple[FunctionResult, SourceCost, CostLine]]:
    return [
        (function, cost, cost.explanation)
        for function in outcome.functions
        for cost in function.costs
        if cost.explanation
    ]


def explained(tree: CostLine, sources: Sources, depth: int = 0) -> Iterator[tuple[int, tuple[str, ...]]]:
    """Each line's depth and its texts under `EXPLANATION_HEADERS`, parents first."""
    where = locate(tree.span, sources).at_line if tree.span else ""
    noise = (tree.scale, plus_or_minus(tree.margin))
    yield depth, (tree.label, where, tree.multiplicity, stated(tree.cost), tree.share, *noise)
    # A loop over known values leaves one child for each turn.
    for child, alike in groupby(tree.children):
        count = len(list(alike))
        label = child.label if count == 1 else f"{child.label}, each of {count}"
        yield from explained(child._replace(label=label), sources, depth + 1)
