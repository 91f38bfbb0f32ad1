"""What checking a file finds, as plain data that can be cached and rendered."""

from collections.abc import Mapping
from enum import StrEnum
from types import MappingProxyType
from typing import NamedTuple

from solo_check.domain.diagnostics import Diagnostic
from solo_check.syntax.span import Span

LETTERS = {"alpha": "α", "epsilon": "ε", "delta": "δ", "rho": "ρ"}  # in the order in which they are shown


class Verdict(StrEnum):
    VERIFIED = "verified"  # within its declared budget
    INFERRED = "inferred"  # no budget is declared, and the cost is a proved bound
    EXCEEDED = "exceeded"
    UNPROVED = "unproved"
    NOT_VERIFIED = "not verified"  # an error, suppressed or not, in the function or in one that it calls


class CostLine(NamedTuple):
    """One node of an explained cost tree."""

    label: str  # "laplace", "steps times", "call of train", "each part of a partition", ...
    span: Span | None
    multiplicity: str
    cost: Mapping[str, str]
    share: str  # of the total; "" where it cannot be stated
    scale: str  # a mechanism's noise scale; "" on other lines
    children: tuple["CostLine", ...] = ()
    margin: str = ""  # what the noise on each number stays within, 19 times in 20


class Released(NamedTuple):
    """One run of a mechanism."""

    mechanism: str
    within: str  # the statistic that it is a step of, such as "mean"
    span: Span
    sources: tuple[str, ...]
    cost: Mapping[str, str]
    margin: str


class Valued(NamedTuple):
    """A sensitive value that an expression takes."""

    span: Span
    type: str
    sensitivity: tuple[tuple[str, str], ...]  # in each source


class RowLimit(NamedTuple):
    """A call of `limit`, or of `per_unit`, which leaves one row."""

    rows: str
    by: tuple[str, ...]
    groups: str


class Unit(NamedTuple):
    """What a source protects, if that is not a row."""

    columns: tuple[str, ...]  # one for each name that its files use; none if that is not known statically
    max_rows: str  # "" if all are loaded
    limits: tuple[RowLimit, ...]
    metric: str = ""  # the type of a source that has no rows, in which neighbours are at distance 1


class Demand(NamedTuple):
    """What one run of a script takes from a budget, in numbers, to hold against a ledger."""

    cost: Mapping[str, float]
    budget: Mapping[str, float] | None
    span: Span | None  # of the budget
    is_enforced: bool  # the cost is then what a cap counts, which may be more than is proved


class SourceCost(NamedTuple):
    """Amounts are strings in the declaration syntax, under the keys epsilon, delta, alpha and rho."""

    source: str
    cost: Mapping[str, str]
    budget: Mapping[str, str] | None
    verdict: Verdict
    method: str  # the accounting method that gave the cost
    explanation: CostLine | None = None  # only when asked for
    demands: tuple[Demand, ...] = ()  # only at a top level


class FunctionResult(NamedTuple):
    """A function checked alone, or a file's top level (`<module>`, on line 1)."""

    name: str
    span: Span  # of its name; identifies the function
    declared: bool
    assumes: tuple[str, ...]
    sensitivity: Mapping[str, str]
    costs: tuple[SourceCost, ...]
    faulty: bool  # checking it met an error, perhaps inside a helper
    calls: tuple[Span, ...]  # every project function that it reaches
    reveals: tuple[Span, ...]
    units: Mapping[str, Unit | None] = MappingProxyType({})  # for each loaded source; None for rows
    releases: tuple[Released, ...] = ()  # only when asked for


class FileResult(NamedTuple):
    """A diagnostic may lie in another file, when the fault is in an imported helper."""

    diagnostics: tuple[Diagnostic, ...] = ()
    functions: tuple[FunctionResult, ...] = ()
    # Findings that stand only if the function at this span is in no `calls` of the whole run.
    unless_called: tuple[tuple[Span, Diagnostic], ...] = ()


class View(NamedTuple):
    """How the user asked to see costs. It never changes a verdict."""

    explain: str | None = None  # --explain-cost
    values: Mapping[str, str] = MappingProxyType({})  # --set: symbol to decimal or fraction
    delta: str | None = None  # --delta
    shows_costs: bool = True  # otherwise a cost that fits an (ε, δ) or Rényi budget may not be the least
    lists_releases: bool = False


class Settings(NamedTuple):
    """What the configuration and the command line tell the analysis."""

    pure: tuple[str, ...] = ()  # dotted names of functions or whole modules
    budgets: Mapping[str, Mapping[str, str]] = MappingProxyType({})  # source, key, number as text
    view: View = View()
