"""Pure functions and methods on constants. CPython computes them, so they cannot differ from a run."""

from __future__ import annotations

import builtins
import importlib
import re
from collections.abc import Callable, Iterator
from typing import Any

from solo_check.domain import values as v
from solo_check.infer.core import heap
from solo_check.infer.core.call import Call
from solo_check.infer.core.machine import Machine
from solo_check.infer.python.objects import laziness, texts
from solo_check.infer.python.public import numbers, sequences
from solo_check.infer.python.public.catalog import names, words
from solo_check.syntax.span import Span

MAX_ITEMS = 256
MAX_SIZE = 1000  # of a whole number that may be a length, a width or an exponent

_SEARCHES = names("re", "findall split sub")
# At most two repeats, none of them of a group, so a search takes cubic time at worst.
_SIMPLE_PATTERN = re.compile(r"[^*+?{]*((?<!\))[*+?][^*+?{]*){0,2}")

# Each takes about as long as its arguments and its result are large, and gives the same on every machine.
FUNCTIONS = (
    names("builtins", "ascii bin chr format hex int oct ord pow repr")
    | names(
        "math", "comb copysign factorial fmod fsum gcd isclose isfinite isinf isnan isqrt lcm modf perm prod"
    )
    | names(
        "operator",
        "concat contains countOf eq floordiv ge getitem gt indexOf le lt mod ne neg not_ truth xor",
    )
    | names("bisect", "bisect bisect_left bisect_right")
    | names("statistics", "median median_high median_low mode")
    | names("itertools", "combinations_with_replacement")  # it takes all of its input at once
    | names("json", "dumps loads")
    | names("string", "capwords")
    | names("textwrap", "dedent")
    | _SEARCHES
)
# With a large number, these would take long or fill the memory.
_GROWING = words(
    "center comb combinations_with_replacement dumps expandtabs factorial ljust perm pow rjust to_bytes zfill"
)
# A format field that looks into its value, or whose width could fill the memory.
_UNSAFE_FIELD = re.compile(r"\{[^}:]*[.[]|\{[^}]*:[^}]*(\{|\d{3})")
MUTATORS = words("remove popitem difference_update intersection_update symmetric_difference_update")
SET_METHODS = words(
    """difference intersection isdisjoint issubset issuperset symmetric_difference union __and__ __sub__
    __xor__"""
)


class _Constants:
    """Converts both ways. An object that goes in and comes out again is the same object."""

    def __init__(self, vm: Machine, span: Span, *, has_sets: bool = False) -> None:
        self.vm, self.span, self.has_sets = vm, span, has_sets
        self.has_scalars = False
        self.originals: dict[int, tuple[object, v.Value]] = {}

    def concrete(self, value: v.Value) -> Any:
        """Raises `NotConstant`."""
        made = self._made(value)
        self.has_scalars |= bool(v.narrowest(value))
        if isinstance(value, v.Ref) or isinstance(made, float):
            self.originals[id(made)] = (made, value)
        return made

    def _made(self, value: v.Value) -> Any:
        if isinstance(value, v.Tuple) and value.cls is None and len(value.items) <= MAX_ITEMS:
            return tuple(map(self.concrete, value.items))
        if isinstance(value, v.Slice):
            return slice(*map(numbers.constant, (value.lower, value.upper, value.step)))
        if isinstance(value, v.Construct) and value.kind == "view" and self.has_sets:
            return getattr(self._made(value.parts[0]), numbers.constant(value.parts[1]))()
        if isinstance(value, v.Const) or (isinstance(value, v.Number) and value.value is not None):
            return value.value
        # The order of a set differs from run to run.
        if not isinstance(value, v.Ref) or value.kind not in (
            "list",
            "dict",
            *(["set"] if self.has_sets else []),
        ):
            raise numbers.NotConstant
        items = heap.read(self.vm, value.address)
        is_open = any(seen == value and made is None for made, seen in self.originals.values())
        if not isinstance(items, v.Tuple) or value.variant not in ("", "frozenset") or is_open:
            raise numbers.NotConstant
        if isinstance(self.vm.state.store[value.address], v.Shared):
            raise numbers.NotConstant
        self.originals[-value.address] = (None, value)  # a list may hold itself
        made = self._made(sequences.column(items, 0) if value.kind == "set" else items)
        del self.originals[-value.address]
        try:
            return getattr(builtins, value.variant or value.kind)(made)
        except TypeError:
            raise numbers.NotConstant from None

    def abstract(self, made: object) -> v.Value:
        if id(made) in self.originals:
            return self.originals[id(made)][1]
        if isinstance(made, Iterator):
            listed = tuple(item for item, _ in zip(made, range(MAX_ITEMS + 1), strict=False))
            return laziness.lazy(self.vm, v.Lazy("iter", (self.abstract(listed), v.number(0))), self.span)
        if isinstance(made, tuple | list | dict | set | frozenset):
            items = self.items(made)
            if isinstance(made, tuple):
                return items
            kind = type(made).__name__
            model = v.Ref(0, "set", variant=kind) if kind == "frozenset" else v.Ref(0, kind)
            return heap.like(self.vm, model, items, self.span)
        is_small = (
            len(made) < texts.MAX_TEXT if isinstance(made, str | bytes) else isinstance(made, float | None)
        )
        if is_small or (isinstance(made, int) and made.bit_length() <= numbers.MAX_BITS):
            return numbers.literal(made)
        raise numbers.NotConstant

    def items(self, made: Any) -> v.Tuple:
        if len(made) > MAX_ITEMS:
            raise numbers.NotConstant
        if isinstance(made, set | frozenset):
            made = dict.fromkeys(sorted(made, key=repr))
        return v.Tuple(tuple(map(self.abstract, made.items() if isinstance(made, dict) else made)))

    def call(self, function: Callable[..., object], name: str, given: Call) -> v.Value | None:
        """None unless the arguments are constants. A call that raises is left to the other rules too."""
        try:
            arguments = [self.concrete(value) for value in given.arguments]
            keywords = {key: self.concrete(value) for key, value in given.keywords}
            if not _is_small(name, [*arguments, *keywords.values()]):
                return None
            result = function(*arguments, **keywords)
            if self.has_scalars and isinstance(result, int | tuple | str) and not isinstance(result, bool):
                return None  # NumPy's integers may wrap around, and its numbers are shown otherwise
            return self.abstract(result)
        except numbers.NotConstant:
            return None
        except (
            ArithmeticError,
            AttributeError,
            LookupError,
            RecursionError,
            TypeError,
            ValueError,
            re.error,
        ):
            self.vm.may_raise()
            return None


def _is_small(name: str, arguments: list[object]) -> bool:
    if name in _GROWING:
        return all(abs(x) <= MAX_SIZE for x in arguments if isinstance(x, int))
    if name in ("format", "format_map", "mod"):
        spelt = [x for x in arguments if isinstance(x, str)]
        return not any(_UNSAFE_FIELD.search(x) for x in spelt[:1]) and not any(
            re.fullmatch(r"\W*\d{3,}.*", x) or "%" in x for x in spelt
        )
    return len(repr(arguments)) < 20 * texts.MAX_TEXT


def _is_quick_search(given: Call) -> bool:
    spelt = [x.value for x in given.values if isinstance(x, v.Const) and isinstance(x.value, str)]
    if given.keywords or not spelt or len(spelt) != len(given.values) or max(map(len, spelt)) > MAX_ITEMS:
        return False
    # `[[` and the like draw a warning from `re`.
    return bool(_SIMPLE_PATTERN.fullmatch(spelt[0])) and not re.search(r"\[\[|--|&&|~~|\|\||\(.*\|", spelt[0])


def evaluated_function(vm: Machine, name: str, given: Call) -> v.Value | None:
    if name not in FUNCTIONS:
        return None
    if name in _SEARCHES and not _is_quick_search(given):
        return None
    module, _, member = name.rpartition(".")
    return _Constants(vm, given.span).call(getattr(importlib.import_module(module), member), member, given)


def evaluated_method(vm: Machine, receiver: v.Value, name: str, given: Call) -> v.Value | None:
    is_set = getattr(receiver, "kind", "") in ("set", "view")
    if isinstance(receiver, v.Const | v.Number):
        is_listed = name[0] != "_" or name == "__getitem__"
    else:
        is_listed = name in MUTATORS or name in (SET_METHODS if is_set else ("count", "index"))
    if not is_listed:
        return None
    constants, changed = _Constants(vm, given.span, has_sets=is_set), list[object]()

    def method(owner: object, /, *arguments: object, **keywords: object) -> object:
        changed.append(owner)
        return getattr(owner, name)(*arguments, **keywords)

    result = constants.call(method, name, given.after(receiver))
    if result and name in MUTATORS and isinstance(receiver, v.Ref):
        heap.write(vm, receiver.address, constants.items(changed[0]), given.span)
    return result
