"""Abstract values of ordinary Python. Those of the runtime's types are in `sensitive`."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from enum import Enum, IntEnum, auto
from typing import NamedTuple

from solo_check.domain.amounts import Amount, Symbol
from solo_check.domain.raw import Extent, Step
from solo_check.syntax import tree
from solo_check.syntax.span import Span

Site = tuple[tuple[Span, ...], Span]  # the chain of calls, and the expression that made a value


class Value:
    __slots__ = ()


@dataclass(frozen=True, slots=True)
class Const(Value):
    """None, a bool, a string, bytes, `...`, or a number that is not an amount, such as NaN."""

    value: object


class Precision(IntEnum):
    """How the number that Python computes is related to a `Number`'s exact amount."""

    WHOLE = 0  # it is that `int`
    DYADIC = 1  # it is that float, a multiple of a small power of two, and such floats add up exactly
    FRACTION = 2  # it is that `Fraction`
    NEAREST = 3  # it is the float nearest to the amount, so both compare alike
    ROUNDED = 4  # it is close to the amount

    def __or__(self, other: int) -> Precision:
        is_mixed = (
            Precision.FRACTION in (self, other) and self != other and Precision.WHOLE not in (self, other)
        )
        return Precision.ROUNDED if is_mixed else Precision(max(self, other))


@dataclass(frozen=True, slots=True)
class Number(Value):
    """A public number. Costs use the exact `amount`; branches use `value`, as Python would compute it."""

    amount: Amount
    value: int | float | None = None
    history: Precision | None = None  # only where it is not what the amount suggests
    dtype: str = ""  # of one of NumPy's scalars: see `machine_numbers`

    @property
    def precision(self) -> Precision:
        if self.history is not None:
            return self.history
        if not isinstance(self.value, float):
            return precision_of(self.amount)
        if (
            abs(self.value) <= 2**30
            and (self.value * 2**10).is_integer()
            and self.amount.constant == self.value
        ):
            return Precision.DYADIC
        return Precision.NEAREST if self.amount == Amount.of(self.value) else Precision.ROUNDED


class Kind(Enum):
    """What little is known of an `Unknown`."""

    ANY = auto()  # a parameter without an annotation
    TEXT = auto()
    LIST = auto()
    DICT = auto()  # or a set: its elements are distinct
    ARRAY = auto()
    FRAME = auto()  # of pandas or Polars: `len` counts its rows, but a loop may go over its columns
    DATA = auto()  # a plain value of a well-known library
    TOOL = auto()  # a stateful object of a well-known library: a file, a logger, a random generator
    OBJECT = auto()  # it came from code that is not followed, and may do anything


class Role(IntEnum):
    """How a loop goes over an `Unknown`. Each says less than the one before."""

    PLAIN = auto()  # as over a list
    ARRAY = auto()  # likewise, but `[1] * x` may multiply, and it may change in place though it is one number
    SERIES = auto()  # `len` times, but `[0]` finds a label, which need not be the first
    FRAME = auto()  # perhaps over its columns, while `len` counts its rows
    ITERATOR = auto()  # perhaps only once


@dataclass(frozen=True, slots=True)
class Unknown(Value):
    """A value that holds nothing sensitive, because nothing sensitive may reach the code that made it."""

    amount: Amount  # its identity, and its value if it is a number; the symbol's name says why it is unknown
    kind: Kind
    aliases: frozenset[Site] = frozenset()  # the mutable things that it may be, or be a part of
    shape: tuple[Amount, ...] | None = None  # of an array
    element: Value | None = None  # what its annotation says that it holds
    made_of: frozenset[Site] = field(default=frozenset(), compare=False)  # for finding raw data
    role: Role = Role.PLAIN

    @property
    def loop_role(self) -> Role:
        by_kind = Role.FRAME if self.kind is Kind.FRAME else Role.ARRAY if self.kind is Kind.ARRAY else None
        return by_kind if by_kind and self.role <= Role.ARRAY else self.role


@dataclass(frozen=True, slots=True)
class Raw(Value):
    """Data that is given to `solo.source`, or a value computed from it."""

    given_at: Span
    made_of: frozenset[Site] = field(default=frozenset(), compare=False)
    has_data_in_names: bool = False  # its columns came from its rows, as after a pivot
    is_shape: bool = False  # of which only the first number, that of the rows, is private
    steps: frozenset[Step] = frozenset()  # that it has been through, apart from row-wise ones
    extent: Extent = field(default=Extent.ROWS, compare=False)
    groups: frozenset[Hashable] | None = field(default=None, compare=False)  # the keys, if it is grouped
    member: str = field(default="", compare=False)  # the attribute or column that it was read as
    # The public objects and functions that it may be, because raw data chose among them.
    among: frozenset[Value] = field(default=frozenset(), compare=False)

    def joined(self, other: Raw) -> Raw:
        return replace(
            self,
            made_of=self.made_of | other.made_of,
            has_data_in_names=self.has_data_in_names or other.has_data_in_names,
            is_shape=self.is_shape and other.is_shape,
            steps=self.steps | other.steps,
            member=self.member if self.member == other.member else "",
            among=self.among | other.among,
        )


@dataclass(frozen=True, slots=True)
class Failed(Value):
    """The result of an expression that drew an error. It draws no more."""


@dataclass(frozen=True, slots=True)
class Volatile(Value):
    """The content of a variable that code which is not followed may assign at any time."""


@dataclass(frozen=True, slots=True)
class Either(Value):
    options: tuple[Value, ...]


@dataclass(frozen=True, slots=True)
class Tuple(Value):
    """Items known one by one: a tuple, or the content of a list, set or dict (as pairs)."""

    items: tuple[Value, ...]
    cls: Class | None = None  # of a named tuple


@dataclass(frozen=True, slots=True)
class Many(Value):
    """Items known by one description, `element`, in terms of their position `index`.

    Hidden symbols with a serial above `since` differ from item to item.
    """

    length: Amount
    index: Symbol
    element: Value
    since: int
    slack: Amount | None = None  # the δ of the `advloop` that it came from


Items = Tuple | Many


@dataclass(frozen=True, slots=True)
class Ref(Value):
    """A mutable object on the heap."""

    address: int
    kind: str  # "list", "dict", "set", "iterator" or "object"
    cls: Class | None = None
    variant: str = ""  # the type, if it only works like its kind: "frozenset", "deque", "OrderedDict", ...
    factory: Value | None = None  # of a `defaultdict`


@dataclass(frozen=True, slots=True)
class Slice(Value):
    lower: Value
    upper: Value
    step: Value


class Frame(NamedTuple):
    """A scope at run time. Its variables are on the heap, so closures see later assignments."""

    address: int
    scope: tree.Scope
    parent: Frame | None  # None for a module
    is_class: bool = False


@dataclass(frozen=True, slots=True)
class Function(Value):
    node: tree.FunctionDef | tree.Lambda
    frame: Frame
    name: str
    defaults: tuple[Value | None, ...]  # by parameter


@dataclass(frozen=True, slots=True)
class Class(Value):
    address: int  # of its attributes
    node: tree.ClassDef
    frame: Frame
    name: str
    ancestors: tuple[Class, ...]  # the project's, in method resolution order
    style: str  # "plain", "namedtuple", "typeddict", "enum", or "foreign" with a base that is not followed

    @property
    def lineage(self) -> tuple[Class, ...]:
        return (self, *self.ancestors)


@dataclass(frozen=True, slots=True)
class Partial(Value):
    """A function with some arguments supplied: a bound method, or a `functools.partial`."""

    function: Value
    arguments: tuple[Value, ...]
    keywords: tuple[tuple[str, Value], ...] = ()


@dataclass(frozen=True, slots=True)
class Method(Value):
    """A method of a built-in, sensitive or unknown value."""

    receiver: Value
    name: str


@dataclass(frozen=True, slots=True)
class Construct(Value):
    """A helper object of Python or the runtime, such as a property, `super()` or a type annotation."""

    kind: str
    parts: tuple[Value, ...]


@dataclass(frozen=True, slots=True)
class Module(Value):
    """One of the project's modules."""

    address: int


@dataclass(frozen=True, slots=True)
class External(Value):
    """Something in a library or the runtime, by its dotted name."""

    name: str


@dataclass(frozen=True, slots=True)
class Lazy(Value):
    """The content of an iterator that has not run yet."""

    producer: str | tree.Comprehension
    arguments: tuple[Value, ...]
    frame: Frame | None = None


@dataclass(frozen=True, slots=True)
class Shared:
    """Stands for every object that one expression made in the iterations of a loop."""

    record: Record
    since: int


Variables = dict[Hashable, Value]  # never changed in place
Record = Variables | Value | Shared

NONE = Const(None)
TRUE = Const(True)
FALSE = Const(False)
FAILED = Failed()
# An instance's entry for an attribute of its class, so that a join keeps both it and an assigned value.
INHERITED = Construct("inherited", ())
# As the `element` of an unknown value: the checker expects its lookup to raise, and a handler to replace it.
ABSENT = Construct("absent", ())
EMPTY = Tuple(())


def number(value: int | float) -> Number:
    return Number(Amount.of(value), value)


def precision_of(amount: Amount) -> Precision:
    """Of a number whose history is not known."""
    if amount.is_integer:
        return Precision.WHOLE
    atom = amount.as_atom
    is_given = (
        amount.is_infinite or isinstance(atom, Symbol) or (atom is not None and atom.function == "item")
    )
    return Precision.NEAREST if is_given else Precision.ROUNDED


def summarised(amount: Amount, precision: Precision, dtype: str = "") -> Number:
    """A number whose value is not known."""
    return Number(amount, None, None if precision is precision_of(amount) else precision, dtype)


def narrowest(*values: Value) -> str:
    """The `dtype` that holds the fewest numbers exactly, which is the first by name."""
    return min((x.dtype for x in values if isinstance(x, Number) and x.dtype), default="")


def options_of(value: Value) -> tuple[Value, ...]:
    return value.options if isinstance(value, Either) else (value,)


def unshared(record: Record) -> Variables | Value:
    return unshared(record.record) if isinstance(record, Shared) else record
