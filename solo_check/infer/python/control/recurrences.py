"""Closed forms for the quantities that a loop changes."""

from __future__ import annotations

from typing import NamedTuple

from solo_check.accounting import prover
from solo_check.domain.amounts import INF, ONE, ZERO, Amount, Symbol, maximum, minimum, total
from solo_check.domain.facts import compare
from solo_check.infer.core.envelopes import at_bound
from solo_check.infer.core.machine import Machine
from solo_check.infer.core.renaming import ACCUMULATED, Refreshed

MAX_ELIMINATIONS = 16
MAX_PROVED_SIZE = 20


class Recurrence(NamedTuple):
    """`variable` starts at `initial`, and each iteration turns it into `step`."""

    variable: Symbol
    initial: Amount | None
    step: Amount


def solve(vm: Machine, recurrences: list[Recurrence], index: Symbol) -> dict[Symbol, Amount]:
    """Each variable's value after `index` iterations. A number without a closed form is left out."""
    solved: dict[Symbol, Amount] = {}
    pending = {recurrence.variable: recurrence for recurrence in recurrences}
    while pending:
        ready = (r for r in pending.values() if r.step.mentioned.intersection(pending) <= {r.variable})
        recurrence = next(ready, None)
        # In a cycle, a number is given up first: that only makes it unknown.
        variable = recurrence.variable if recurrence else min(pending, key=lambda s: s.name == ACCUMULATED)
        del pending[variable]
        solution = None
        try:
            if recurrence:
                solution = _Solver(
                    vm, recurrence._replace(step=recurrence.step.substitute(solved)), index
                ).solution()
        except ArithmeticError:
            pass
        if solution is None and variable.name == ACCUMULATED:
            # Finitely many finite steps give a finite sensitivity, to which the runtime calibrates.
            is_finite = index.upper is not None and not (recurrence and recurrence.step.is_infinite)
            solution = vm.hidden(ACCUMULATED, ZERO) if is_finite else INF
        if solution is not None:
            solved[variable] = solution
    return solved


class _Solver:
    def __init__(self, vm: Machine, recurrence: Recurrence, index: Symbol) -> None:
        self.vm, self.index = vm, index
        self.variable, self.initial, self.step = recurrence
        self.is_bound = self.variable.name == ACCUMULATED

    def solution(self) -> Amount | None:
        if self.step.is_infinite:
            return None
        if self.is_bound:
            return self._envelope(upward=True)
        if self._is_unstable():
            return None
        if self.initial is not None and not self._locals(self.step) and (exact := self._closed(self.step)):
            return exact
        lower, upper = self._envelope(upward=False), self._envelope(upward=True)
        if upper is None and (lower is None or lower == self.variable.lower):
            return None
        return self.vm.hidden(
            self.variable.name, lower or self.variable.lower, upper, integer=self.variable.integer
        )

    def _is_unstable(self) -> bool:
        """In v' = a*v + b, a > 1 magnifies a float's rounding error, which matters if the terms cancel."""
        line = self.step.linear_in(self.variable)
        if line is None or self.initial is None or self.variable.integer:
            return False
        return (line[0] - 1).is_positive and (-self.initial * line[1]).is_positive

    def _locals(self, amount: Amount) -> list[Symbol]:
        found = (s for s in amount.symbols if s.serial > self.index.serial and s != self.variable)
        return sorted(found, key=lambda symbol: (symbol.serial, symbol.name))

    def _closed(self, step: Amount) -> Amount | None:
        """Solves v' = a*v + b: by summing if a is 1, and as a geometric series otherwise."""
        line = step.linear_in(self.variable)
        initial = self.initial or ZERO
        if line is None or line[0] == ZERO:
            return None
        (a, b), done = line, Amount.of(self.index)
        if a == ONE:
            earlier = self.vm.new_index()
            return initial + total(earlier, done, b.substitute({self.index: Amount.of(earlier)}))
        if self.index in step.symbols or not prover.proves_quickly(compare(a, ">", ZERO), self.vm.facts):
            return None
        if b == ZERO:
            return initial * a**done
        return initial * a**done + b * (a**done - 1) / (a - 1) if a.constant is not None else None

    def _envelope(self, *, upward: bool) -> Amount | None:
        """A bound on the variable. It follows by induction, because the bound on the step is monotone."""
        step = self._bounded_step(upward=upward)
        if step is None:
            return None
        extreme, operator = (maximum, "<=") if upward else (minimum, ">=")
        initials = [self.initial] if self.initial is not None else []
        if self.variable not in step.symbols:
            return extreme(self._in_any_iteration(step), *initials)
        if not initials and not self.is_bound:
            return None
        if closed := self._closed(step):
            return closed
        start = self.initial or ZERO
        if step.size + start.size > MAX_PROVED_SIZE:
            return None
        facts = self.vm.facts
        ceiling = extreme(start, self._in_any_iteration(step.substitute({self.variable: start})))
        within = compare(Amount.of(self.variable), operator, ceiling)
        if within is not False:
            given = [*facts, *([] if within is True else [within])]
            if prover.proves_quickly(compare(step, operator, ceiling), given):
                return ceiling
        growth = Amount.of(self.variable) + step.substitute({self.variable: ZERO})
        return self._closed(growth) if prover.proves_quickly(compare(step, operator, growth), facts) else None

    def _bounded_step(self, *, upward: bool) -> Amount | None:
        step = self.step
        for _ in range(MAX_ELIMINATIONS):
            for symbol in reversed(self._locals(step)):
                if (replaced := at_bound(step, symbol, upward=upward)) is not None:
                    step = replaced
                    break
            else:
                break
        left = self._locals(step)
        if not left:
            return step
        if not self.is_bound or any(self.variable in symbol.mentioned for symbol in left):
            return None
        # A sensitivity that depends on a noisy value is still finite: a new symbol stands for the worst one.
        return self._in_any_iteration(step)

    def _in_any_iteration(self, amount: Amount) -> Amount:
        position = self.vm.count("a loop index", self.index.upper)
        return Refreshed(self.vm, self.index.serial, self.index, position).amount(amount)
