"""The abstract machine that every rule works on."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, NoReturn, TypeVar

from solo_check.domain import values as v
from solo_check.domain.amounts import ZERO, Amount, Symbol, maximum
from solo_check.domain.facts import Fact
from solo_check.domain.results import Settings
from solo_check.domain.sources import Origin, Root
from solo_check.infer.core.call import Call
from solo_check.infer.core.interfaces import Library, Primitives
from solo_check.infer.core.notes import Aliasing, Children, Memo, Program, Provenance
from solo_check.infer.core.records import Activation, Callback, Definition, Findings, Read, RerunFacts
from solo_check.infer.core.state import Exit, PathEnded, State, Trail
from solo_check.infer.modules import ModuleFile, Modules
from solo_check.syntax import tree
from solo_check.syntax.span import Span

Rule = TypeVar("Rule", bound=Callable[..., Any])

EXPRESSIONS: dict[type, Callable[[Machine, Any], v.Value]] = {}
STATEMENTS: dict[type, Callable[[Machine, Any], None]] = {}
# How to run each kind of iterator, by its `Lazy.producer` or by the type of that.
PRODUCERS: dict[object, Callable[[Machine, v.Lazy, Span], v.Items]] = {}
# Models of library functions, by dotted name. One that returns None leaves the call to the catalogue.
MODELS: dict[str, Callable[[Machine, Call], v.Value | None]] = {}

NOWHERE = Span("", 0, 0, 0, 0)
VERSIONS = 0  # the address of a record that changes whenever an unknown object may have been mutated


EVERYTHING = "*"  # in that record, what a change may concern besides a topic of `unknown_parts`


def registers(table: dict[Any, Any], *keys: Hashable) -> Callable[[Rule], Rule]:
    def register(rule: Rule) -> Rule:
        table.update(dict.fromkeys(keys, rule))
        return rule

    return register


def new_scope(*names: str) -> tree.Scope:
    """A scope that no source text has."""
    return tree.Scope(set(names), set(), set(), set(), [], False)


class Snapshot(NamedTuple):
    state: State
    exits: int
    findings: int
    journal: int


class Machine:
    """Runs one file. Everything that forks with the program is in `state`."""

    def __init__(
        self,
        file: ModuleFile,
        modules: Modules,
        settings: Settings,
        rerun: RerunFacts,
        primitives: Primitives,
        library: Library,
    ) -> None:
        self.primitives, self.library = primitives, library
        self.file, self.modules, self.settings, self.rerun = file, modules, settings, rerun
        self.state = State({VERSIONS: {}}, Trail())
        self.frame = v.Frame(VERSIONS, new_scope(), None)
        self.exits: list[Exit] = []
        self.stack: list[Activation] = []
        self.path: tuple[Span, ...] = ()  # the spans of the calls in `stack`
        self.found = Findings()
        self.serial = 0  # numbers addresses, hidden symbols, loops and splits in order of creation
        self.steps = 0

        self.journal: list[tuple[int, v.Record]] = []  # every write, on whichever path
        self.reads: list[Read] | None = None
        self.maybe_unbound = 0  # how often a variable was, or may have been, not bound
        self.blurred_reads = 0  # lookups of a known list at a position that is not known
        self.next_checkpoint = 0
        self.open_calls: set[Span] = set()  # of parameters and abstract methods, whose code a caller supplies

        self.callback: Callback | None = None
        self.steered_by: tuple[v.Raw, Span] | None = None
        self.probing: tuple[tree.Node, ...] = ()  # functions being run only to see what they may change
        self.due_for_probing: frozenset[tuple[v.Value, bool]] = frozenset()
        self.queue: tuple[int, dict[tuple[v.Value, bool], None]] | None = None  # of probes, and its serial
        self.is_summarising = False
        self.is_capped = False  # inside `with solo.cap(...)`
        # What a call of each function is taken to do, while an induction on its recursion runs.
        self.assumed: dict[tree.Node, Callable[[v.Function, dict[str, v.Value], Span], v.Value]] = {}
        self.on_yield: Callable[[v.Value], None] | None = None  # takes each item of the running generator
        self.on_write: Callable[[int, v.Record], None] | None = None  # sees each new record of the heap
        self.resumed: frozenset[tree.Node] = frozenset()  # the generators that take turns with a loop
        self.is_piecemeal = False  # whether an iterator's consumer may act between its items
        self.trying = False  # inside a `try`
        self.is_in_cell = False  # of a notebook, which outlives an exception
        self.apart = 1  # how many paths are being kept apart here
        self.unrolled = 1  # the product of the lengths of the unrolled loops around here
        self.defining: Definition | None = None  # whose decorators are being applied
        self.importing: set[int] = set()  # the modules whose top level is running

        self.sites: dict[int, v.Site] = {}  # where each object was made, by address
        self.captured: set[int] = set()  # frames that outlive their call
        self.watched: dict[tuple[int, Hashable], Span] = {}  # what functions held by libraries can read
        self.mirrored: dict[v.Site, Span] = {}  # objects and their copies from `vars`, while unchanged
        self.indices: set[int] = set()  # the serials of symbols that range over distinct positions
        self.program, self.provenance, self.children = Program(), Provenance(), Children()
        self.aliasing, self.memo = Aliasing(), Memo()

    def evaluate(self, node: tree.Expr) -> v.Value:
        self.steps += 1
        return EXPRESSIONS[type(node)](self, node)

    def pause(self) -> None:
        """Called every few thousand steps. An editor's machine gives up here if its work is stale."""

    def execute(self, body: list[tree.Stmt]) -> None:
        STATEMENTS[list](self, body)

    def leave(self, kind: str, value: v.Value = v.NONE) -> NoReturn:
        self.exits.append(Exit(kind, self.state, value))
        raise PathEnded

    def may_raise(self) -> None:
        """The checker expects an exception here. It may be wrong, so the path goes on as well."""
        self.exits.append(Exit("raise", self.state.copy(), v.NONE))

    def take_exits(self, start: int, *kinds: str) -> list[Exit]:
        """Removes and returns the exits of these kinds, or of all kinds, from position `start` on."""
        recent = self.exits[start:]
        self.exits[start:] = [exit for exit in recent if kinds and exit.kind not in kinds]
        return [exit for exit in recent if not kinds or exit.kind in kinds]

    def next_serial(self) -> int:
        self.serial += 1
        return self.serial

    def hidden(
        self, why: str, lower: Amount | None = None, upper: Amount | None = None, *, integer: bool = False
    ) -> Amount:
        """A new public quantity that is not known statically."""
        upper = None if upper is None or upper.is_infinite else upper
        return Amount.of(Symbol(why, self.next_serial(), integer, lower, upper))

    def count(self, why: str, at_most: Amount | None = None) -> Amount:
        # An empty range would let the prover conclude anything, also on paths that have no such number.
        return self.hidden(why, ZERO, at_most and maximum(ZERO, at_most), integer=True)

    def new_index(self, last: Amount | None = None) -> Symbol:
        index = Symbol("a loop index", self.next_serial(), True, ZERO, last)
        self.indices.add(index.serial)
        return index

    def identity(self, derivation: Hashable = None) -> Amount:
        """A new identity, or the one that everything with this derivation shares."""
        if derivation is None:
            return self.hidden("an identity")
        if derivation not in self.memo.identities:
            self.memo.identities[derivation] = self.identity()
        return self.memo.identities[derivation]

    def site(self, span: Span) -> v.Site:
        return (self.path, span)

    def note_release(self, origin: Origin) -> None:
        self.children.releases += not isinstance(origin.source, Root)
        if not self.probing:
            self.rerun.unamplified.update(self.children.samples[s] for s in origin.exposed if s < 0)

    @property
    def facts(self) -> tuple[Fact, ...]:
        return (*self.found.assumptions, *self.state.facts)

    @property
    def module_frame(self) -> v.Frame:
        frame = self.frame
        while frame.parent is not None:
            frame = frame.parent
        return frame

    def snapshot(self) -> Snapshot:
        return Snapshot(self.state.copy(), len(self.exits), len(self.found.items), len(self.journal))

    def roll_back(self, snapshot: Snapshot) -> None:
        self.state = snapshot.state.copy()
        del self.exits[snapshot.exits :], self.found.items[snapshot.findings :]
        del self.journal[snapshot.journal :]

    def using(self, **settings: object) -> _Using:
        """Sets attributes of the machine for the length of a `with` block."""
        return _Using(self.__dict__, settings)

    @contextmanager
    def logging_reads(self) -> Iterator[list[Read]]:
        outer, self.reads = self.reads, []
        inner = self.reads
        try:
            yield inner
        finally:
            self.reads = outer
            if outer is not None:
                outer.extend(inner)


class _Using:
    """Not a `contextmanager` function, which costs several times as much on so busy a path."""

    __slots__ = ("attributes", "settings")

    def __init__(self, attributes: dict[str, object], settings: dict[str, object]) -> None:
        self.attributes, self.settings = attributes, settings

    def __enter__(self) -> None:
        for name, value in self.settings.items():
            self.settings[name], self.attributes[name] = self.attributes[name], value

    def __exit__(self, *_: object) -> None:
        self.attributes.update(self.settings)
