"""Diagnostics for a budget that does not hold."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import islice

from solo_check.accounting.plans import nodes
from solo_check.accounting.plans.nodes import EachPart, Parallel, Plan, Sampled, Spend, routes
from solo_check.accounting.prover import simplified
from solo_check.accounting.verdicts.budgets import BudgetResult, Witness
from solo_check.accounting.verdicts.statements import Accounts
from solo_check.accounting.verdicts.wording import with_letters, written
from solo_check.domain.amounts import ONE, ZERO, Amount
from solo_check.domain.cost_trees import parameters, with_parameters
from solo_check.domain.costs import Approximate, Budget, Concentrated, Guarantee, Noise, Pure, Renyi
from solo_check.domain.diagnostics import Code, Diagnostic, Related
from solo_check.domain.facts import compare
from solo_check.domain.results import LETTERS, Verdict
from solo_check.syntax.span import Span

MAX_RELATED = 12
MAX_COUNTED_ROUTES = 2000
VARIANTS = {Pure: "pure ε", Approximate: "(ε, δ)", Renyi: "Rényi", Concentrated: "zCDP"}


def budget_fault(
    name: str, sources: Sequence[str], budget: Budget, outcome: BudgetResult, accounts: Accounts
) -> Diagnostic:
    spender = "the top level" if name == "<module>" else f"`{name}`"
    cost = outcome.statement.guarantee
    spends = f"{spender} spends {_spoken(written(cost))} of {' and '.join(f'`{s}`' for s in sources)}"
    owner = "the configured" if budget.configured else "its"
    limit = f"{owner} budget {_spoken(written(budget.limit, exactly=True))}"
    fix = "" if budget.configured or outcome.statement.size.is_infinite else as_arguments(written(cost))
    if outcome.mismatched:
        return _mismatch(spends, limit, budget, outcome)._replace(fix=fix)
    related = tuple(_releases(accounts))
    if outcome.verdict is Verdict.UNPROVED:
        message = f"{spends}, which could not be proved to be within {limit}"
        help = f"{_declare(cost, budget)}, or add an `assert` that states what the budget relies on"
        return Diagnostic(Code.BUDGET_UNPROVED, message, budget.span, help, related, fix=fix)
    label = _example(outcome.witness) if outcome.witness and outcome.witness.values else ""
    message = f"{spends}, above {limit}" + (f": {label}" if label else "")
    help = f"{_declare(cost, budget)}, or spend less in the releases shown"
    if ".by_key[" in spends:
        help = "annotate the parameter as `list[float]`: were it a dict, a guard would see only its keys"
    if outcome.statement.size.is_infinite:
        help = "release the value through a mechanism such as `solo.laplace`: no budget covers `solo.reveal`"
    return Diagnostic(Code.BUDGET_EXCEEDED, message, budget.span, help, related, label, fix)


def _mismatch(spends: str, limit: str, budget: Budget, outcome: BudgetResult) -> Diagnostic:
    releases = [node.release for *_, node in outcome.mismatched if isinstance(node, Spend)]
    found, wanted = type(releases[0].guarantee), type(budget.limit)
    reason = f"{VARIANTS[found]} privacy does not convert to {VARIANTS[wanted]}"
    if found is wanted:
        reason = "Rényi privacy converts only to an order that is provably no higher"
    instead = {
        Pure: "use `solo.laplace`",
        Concentrated: "use `solo.gauss(..., rho=...)`",
        Renyi: "use `solo.gauss` with the budget's `alpha`",
    }[wanted]
    help = _declare(outcome.statement.guarantee, budget)
    help += f", or {instead}" if all(release.noise is Noise.GAUSSIAN for release in releases) else ""
    related = {
        r.span: Related(f"`{r.mechanism}` costs {_spoken(written(r.guarantee))}", r.span) for r in releases
    }
    message = f"{spends}, which {limit} cannot cover: {reason}"
    return Diagnostic(
        Code.VARIANT_MISMATCH, message, budget.span, help, tuple(related.values())[:MAX_RELATED]
    )


def _spoken(amounts: Mapping[str, str]) -> str:
    text = ", ".join(f"{LETTERS[key]} = {value}" for key, value in amounts.items())
    return text if len(amounts) == 1 else f"({text})"


def as_arguments(cost: Mapping[str, str]) -> str:
    """As a declaration takes it."""

    def literal(text: str) -> str:
        return (
            text
            if text.replace(".", "").replace("e-", "").isdigit()
            else json.dumps(text, ensure_ascii=False)
        )

    return ", ".join(f"{key}={literal(text)}" for key, text in cost.items())


def _declare(cost: Guarantee, budget: Budget) -> str:
    pasted = as_arguments(written(cost))
    return f"set the budget in pyproject.toml to {pasted}" if budget.configured else f"declare {pasted}"


def _example(witness: Witness) -> str:
    values = ", ".join(
        f"{s.name} = {witness.values[s]}" for s in sorted(witness.values, key=lambda s: s.order)
    )
    cost, limit = written(witness.cost), written(witness.limit)
    most = parameters(witness.limit)
    over = [
        key for key, amount in parameters(witness.cost).items() if compare(amount, ">", most[key]) is True
    ]
    subject = "the cost" if len(cost) == 1 else f"the cost's {LETTERS[over[0]]}"
    return f"with {values} {subject} is {cost[over[0]]} and the budget {limit[over[0]]}"


def _releases(accounts: Accounts) -> list[Related]:
    """Each release with its cost and how often it runs, and the outermost call that leads to it."""
    notes: dict[tuple[Span, str, str], Amount] = {}
    for route in routes(accounts.plan, shared_too=MAX_COUNTED_ROUTES):
        if isinstance(node := route[-1], Spend):
            for call in [step for step in route if isinstance(step, nodes.Called)][:1]:
                notes[call.span, f"`{call.function}` is called here", ""] = ONE
            indices = [step.repeat.index for step in route if isinstance(step, nodes.Repeat | EachPart)]
            cost = with_parameters(node.release.guarantee, partial(with_letters, indices=indices))
            key = (node.release.span, _spoken(written(cost)), _circumstances(route))
            counts = [
                with_letters(step.repeat.count, indices) for step in route if isinstance(step, nodes.Repeat)
            ]
            notes[key] = notes.get(key, ZERO) + math.prod(counts, start=ONE)
    related = []
    for (span, text, circumstances), count in islice(notes.items(), MAX_RELATED):
        times = "" if count == ONE else f", {simplified(count, accounts.facts)} times"
        related.append(Related(text + times + circumstances, span))
    return related


def _circumstances(route: Sequence[Plan]) -> str:
    notes = {
        nodes.Choice: ", in one branch",
        EachPart: ", on each part of a partition",
        Parallel: ", on one part of a partition",
        Sampled: ", on a sample",
    }
    return "".join(dict.fromkeys(notes.get(type(step), "") for step in route))
