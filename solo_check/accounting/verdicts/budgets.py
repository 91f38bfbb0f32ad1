"""Holding one source's plan against one budget."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

from solo_check.accounting.plans import nodes
from solo_check.accounting.plans.nodes import Plan, Spend, Uses, entry_facts, routes
from solo_check.accounting.plans.planner import Planner
from solo_check.accounting.prover import counterexamples, is_defined, proves, proves_quickly
from solo_check.accounting.verdicts.statements import Accounts, Statement
from solo_check.domain.amounts import ZERO, Amount, Apply, Symbol
from solo_check.domain.cost_trees import main_parameter, parameters, substituted, with_parameters
from solo_check.domain.costs import Approximate, Concentrated, Cost, Guarantee, Pure, Renyi
from solo_check.domain.facts import Fact, compare
from solo_check.domain.results import Verdict

MAX_CASES = 96
MAX_TRIAL_POINTS = 60
# A numeric bound replaces an exact one that fits only if it is below this share of it.
WORTHWHILE = Fraction(999, 1000)


@dataclass(frozen=True)
class Witness:
    """Values at which every statement is above the limit, and the plain formula's cost there."""

    values: Mapping[Symbol, Amount]
    cost: Guarantee
    limit: Guarantee


@dataclass(frozen=True)
class BudgetResult:
    verdict: Verdict
    statement: Statement
    witness: Witness | None = None
    mismatched: Sequence[tuple[Plan, ...]] = ()  # routes to releases of the wrong variant


def accounts_of(plan: Plan, assumptions: Sequence[Fact], *, is_shown: bool = True) -> Accounts:
    return Accounts(plan, tuple(dict.fromkeys([*assumptions, *entry_facts(plan)])), is_shown=is_shown)


def tightest(accounts: Accounts, limit: Guarantee) -> tuple[Statement, bool]:
    """The statement to report, and whether it is proved to be within the limit."""
    facts, tried = accounts.facts, []
    numbers = not _visible(accounts.plan, limit)
    for statement in accounts.symbolic(limit):
        if not numbers and statement.fits(limit, facts):
            return statement, True
        tried.append(statement)
    if isinstance(limit, Approximate):
        tried = [s for s in tried if proves(s.claims(limit)[1], facts)] or tried[:1]
    best = min(tried, key=lambda s: s.size.range.high) if numbers else tried[0]
    fits = numbers and best.fits(limit, facts)
    if (fits and not accounts.is_shown) or (numeric := accounts.numeric(limit)) is None:
        return best, fits
    if not fits and numeric.fits(limit, facts):
        return numeric, True
    if not numbers:
        return best, False
    delta_fits = not isinstance(limit, Approximate) or proves(best.claims(limit)[1], facts)
    return (numeric if not delta_fits or (best.size * WORTHWHILE - numeric.size).is_positive else best), fits


def mismatched(accounts: Accounts, limit: Guarantee) -> list[tuple[Plan, ...]]:
    """Routes to the releases from which no conversion leads to the limit's variant."""
    barred = {Pure: Uses.DELTA | Uses.DIVERGENCE, Concentrated: Uses.DELTA | Uses.RENYI, Renyi: Uses.DELTA}
    suspect = barred.get(type(limit), Uses.NOTHING) | (
        Uses.RENYI if isinstance(limit, Renyi) else Uses.NOTHING
    )
    found = []
    for route in routes(accounts.plan) if accounts.plan.uses & suspect else ():
        if isinstance(node := route[-1], Spend) and node.uses & suspect:
            guarantee = node.release.guarantee
            facts = [*accounts.facts, *(fact for n in route if isinstance(n, nodes.When) for fact in n.facts)]
            if not (
                isinstance(limit, Renyi)
                and isinstance(guarantee, Renyi)
                and proves(compare(limit.alpha, "<=", guarantee.alpha), facts)
            ):
                found.append(route)
    return found


class Check:
    def __init__(self, tree: Cost, source: str, accounts: Accounts, limit: Guarantee) -> None:
        self.tree = tree
        self.source = source
        self.accounts = accounts
        self.limit = limit
        self.cases_left = MAX_CASES
        self.points_left = 3 * MAX_TRIAL_POINTS

    def outcome(self) -> BudgetResult:
        if wrong := mismatched(self.accounts, self.limit):
            unlimited = main_parameter(self.limit).is_infinite
            verdict = Verdict.VERIFIED if unlimited else Verdict.NOT_VERIFIED
            return BudgetResult(verdict, self.accounts.inferred(), mismatched=() if unlimited else wrong)
        statement, result = self._case(self.accounts)
        if isinstance(result, Witness):
            return BudgetResult(Verdict.EXCEEDED, statement, result)
        return BudgetResult(Verdict.VERIFIED if result else Verdict.UNPROVED, statement)

    def _case(self, accounts: Accounts) -> tuple[Statement, Witness | bool]:
        """Tries a proof, then a witness, and then takes apart the cases in which a guard holds and fails."""
        statement, fits = tightest(accounts, self.limit)
        amounts, facts = parameters(statement.guarantee), accounts.facts
        # A guarded cost such as 1/n may be undefined where its guard fails, and a proof says nothing there.
        if fits and (
            statement.guarantee == self.limit or all(is_defined(a, facts) for a in amounts.values())
        ):
            return statement, True
        if statement.size == ZERO == amounts.get("delta", ZERO):
            return statement, True  # The budget may be negative here, where a guard lets nothing run.
        if not fits and (witness := self._witness(statement, facts)):
            return statement, witness
        for guard in self._guards():
            if not (proves_quickly(guard, facts) or proves_quickly(guard.negated(), facts)):
                return statement, self._both_cases(guard, facts)
        return statement, fits or proves(False, facts)

    def _both_cases(self, guard: Fact, facts: Sequence[Fact]) -> Witness | bool:
        proved = True
        for case in (guard, guard.negated()):
            self.cases_left -= 1
            if self.cases_left < 0:
                return False
            _, result = self._case(Accounts(self.accounts.plan, (*facts, case)))
            if isinstance(result, Witness):
                return result
            if not result:
                # No proof can follow now, so only a few more cases are searched for a witness.
                proved, self.cases_left = False, min(self.cases_left, 6)
        return proved

    def _guards(self) -> list[Fact]:
        """A fact about a sequence is about all its elements, so its negation is not the other case."""
        every = [route[-1] for route in routes(self.accounts.plan)]
        amounts = [*parameters(self.limit).values(), *(amount for node in every for amount in node.amounts)]
        sequences = frozenset().union(*map(_sequences, [*amounts, *(f.amount for f in self.accounts.facts)]))
        guards = dict.fromkeys(fact for node in every if isinstance(node, nodes.When) for fact in node.facts)
        return [g for g in guards if not any(s.hidden or s in sequences for s in g.amount.mentioned)]

    def _witness(self, statement: Statement, facts: Sequence[Fact]) -> Witness | None:
        visible = _visible(self.accounts.plan, self.limit)
        claims = statement.claims(self.limit)
        if not visible:
            return Witness({}, statement.guarantee, self.limit) if any(c is False for c in claims) else None
        allowed = MAX_TRIAL_POINTS if self.cases_left == MAX_CASES else 4
        for point in islice(counterexamples(claims, facts, visible), max(0, min(allowed, self.points_left))):
            self.points_left -= 1
            values = {symbol: value for symbol, value in point.items() if symbol in visible}
            try:
                limit = with_parameters(self.limit, lambda amount: amount.substitute(values))  # noqa: B023
                if plan := Planner(substituted(self.tree, values)).plan(self.source):
                    there = accounts_of(plan, ())
                    plain, best = next(there.symbolic(limit)), tightest(there, limit)[0]
                    if all(any(claim is False for claim in s.claims(limit)) for s in (plain, best)):
                        return Witness(values, plain.guarantee, limit)
            except ArithmeticError:
                continue
        return None


def _visible(plan: Plan, limit: Guarantee) -> frozenset[Symbol]:
    in_limit = [amount.mentioned for amount in parameters(limit).values()]
    return frozenset(symbol for symbol in plan.symbols.union(*in_limit) if not symbol.hidden)


def _sequences(amount: Amount) -> frozenset[Symbol]:
    applications = [atom for atom in amount.atoms if isinstance(atom, Apply)]
    indexed = [atom.arguments[0].symbols for atom in applications if atom.function == "item"]
    return frozenset().union(*indexed, *(_sequences(a) for atom in applications for a in atom.arguments))
