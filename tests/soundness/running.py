"""Runs a program on the real runtime, with the noise and the sampling coins in the test's hands."""

import copy
import os
import random
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from unittest import mock

import numpy as np
from soundness.inputs import UNIT

import solo_runtime as solo
from solo_runtime import STable
from solo_runtime._tables import table as table_module
from solo_runtime._values.environment import Environment

MECHANISMS = ("laplace", "gauss", "exponential", "above_threshold", "select_keys")
#: Marks of partitions and samples. They travel in environments as sources of sensitivity zero.
PARTITION, SAMPLE = "<partition>", "<sample>"
_MAX_RELEASES, _MAX_SPLITS, _MAX_COPIES = 150, 150, 40
_REAL = {name: getattr(solo, name) for name in (*MECHANISMS, "concat")}
_REAL |= {"sample": STable.sample, "partition": STable.partition, "select": STable.__getitem__}


class TooLong(BaseException):
    """Ends a run that has grown large. What it spent until then must still be within the cost."""


class Diverged(BaseException):
    """With the same noisy results, the run on a neighbour made another call."""


@dataclass
class Release:
    mechanism: str
    options: dict
    input: object
    output: object
    entry: solo.LedgerEntry

    @property
    def samples(self):
        return {int(name.removeprefix(SAMPLE)) for name in self.entry.sensitivity if name.startswith(SAMPLE)}


@dataclass
class Run:
    result: object = None
    error: BaseException | None = None
    printed: list = field(default_factory=list)
    releases: list = field(default_factory=list)
    #: The rate of each coin that was tossed for one of the unit's rows, by (sample, row, copy of the row).
    coins: dict = field(default_factory=dict)


class Runner:
    """While it is entered, the runtime's mechanisms, `sample`, `partition` and `concat` go through it."""

    def __init__(self, text, seed):
        self.seed = seed
        self.namespace = {"__name__": __name__, "print": self._print}
        exec(compile(text, "<generated>", "exec"), self.namespace)
        code = self.namespace["main"].__code__
        self.parameters = code.co_varnames[: code.co_argcount]

    def __enter__(self):
        self.patches = ExitStack()
        mechanisms = {name: partial(self._release, name) for name in MECHANISMS}
        for patch in (
            mock.patch.multiple(solo, concat=self._concat, **mechanisms),
            mock.patch.object(STable, "sample", lambda table, q: self._sample(table, q)),
            mock.patch.object(STable, "partition", lambda table, by, keys: self._partition(table, by, keys)),
            mock.patch.object(STable, "__getitem__", lambda table, key: self._selected(table, key)),
            mock.patch.object(table_module, "coin_flips", lambda count, chance: self.flips),
            mock.patch.object(os, "urandom", random.Random(self.seed).randbytes),
            np.errstate(all="ignore"),
        ):
            self.patches.enter_context(patch)
        return self

    def __exit__(self, *details):
        self.patches.close()

    def run(self, arguments, replayed=None, tails=frozenset()):
        """Mechanisms answer as in the `replayed` run. The unit's coins are heads, except for `tails`."""
        self.current, self.replayed, self.tails, self.splits = Run(), replayed, tails, 0
        try:
            self.current.result = self.namespace["main"](*(arguments[name] for name in self.parameters))
        except (Exception, TooLong, Diverged) as error:
            self.current.error = error
        return self.current

    def _print(self, *values):
        self.current.printed.append(repr(values))

    def _release(self, mechanism, value, **options):
        releases = self.current.releases
        if len(releases) >= _MAX_RELEASES:
            raise TooLong
        earlier = self.replayed.releases[len(releases) :][:1] if self.replayed else []
        if earlier and (earlier[0].mechanism, earlier[0].options) == (mechanism, options):
            output, entry = earlier[0].output, earlier[0].entry
        else:
            # A call that failed in the replayed run left no record, and must fail here too.
            with solo.ledger() as entries:
                output = _REAL[mechanism](value, **options)
            [entry] = entries
            if self.replayed:
                raise Diverged(f"release {len(releases) + 1} is {mechanism} with {options}")
        releases.append(
            Release(mechanism, options, copy.copy(value) if type(value) is list else value, output, entry)
        )
        return copy.deepcopy(output)

    def _concat(self, tables):
        result = _REAL["concat"](tables)
        if max(result.sensitivity.values()) > _MAX_COPIES:
            raise TooLong
        return result

    def _partition(self, table, by, keys):
        return _REAL["partition"](self._marked(table, PARTITION), by, keys)

    def _selected(self, table, key):
        """A mask may divide the rows as a partition does."""
        found = _REAL["select"](table, key)
        is_mask = isinstance(key, solo.SColumn) and not found._environment.has_probe
        return found._with(found._environment + Environment({PARTITION: Fraction(0)})) if is_mask else found

    def _sample(self, table, q):
        """A row that both neighbours have gets the same coin in both."""
        number, copies, flips = self.splits, Counter(), []
        for row, person in zip(table["id"]._raw(), table["person"]._raw(), strict=True):
            copies[row] += 1
            coin = (number, row, copies[row])
            if person == UNIT:
                self.current.coins[coin] = q
            # After tails, a limit may keep a row whose coin has no weight. That outcome costs nothing.
            is_heads = coin not in self.tails and (not self.tails or coin in self.replayed.coins)
            flips.append(is_heads if person == UNIT else hash(coin) % 101 < 101 * q)
        self.flips = np.array(flips, dtype=np.bool_)
        return self._marked(_REAL["sample"](table, q), f"{SAMPLE}{number}")

    def _marked(self, value, mark):
        self.splits += 1
        if self.splits > _MAX_SPLITS:
            raise TooLong
        if value._environment.has_probe:
            return value  # `map` would take the mark for a captured source
        return value._with(value._environment + Environment({mark: Fraction(0)}))
