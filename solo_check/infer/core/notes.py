"""What a run notes as it goes. Unlike the state, none of it forks with the program or is rolled back."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

from solo_check.domain import cost_trees
from solo_check.domain import values as v
from solo_check.domain.amounts import Amount, Symbol
from solo_check.domain.costs import Cost
from solo_check.domain.diagnostics import Code
from solo_check.domain.raw import Step
from solo_check.infer.core.records import Definition, History, Limited, Loaded, Partition, Read, Terms
from solo_check.infer.modules import ModuleFile
from solo_check.syntax import tree
from solo_check.syntax.span import Span

Inputs = dict[tuple[int, Hashable], Read]  # the first read of each place


@dataclass(slots=True)
class Program:
    """The modules, functions and classes met so far. A module goes by the address of its variables."""

    files: dict[int, ModuleFile] = field(default_factory=dict)
    frames: dict[ModuleFile, v.Frame] = field(default_factory=dict)
    import_costs: dict[int, Cost] = field(default_factory=dict)
    loaded_states: dict[int, dict[int, v.Record]] = field(
        default_factory=dict
    )  # as each import left the store
    star_imports: dict[int, list[str]] = field(default_factory=dict)
    overwritten: dict[tuple[int, str], list[tuple[v.Value, Span]]] = field(default_factory=dict)
    definitions: dict[tree.Node, Definition] = field(default_factory=dict)
    nested: dict[tree.Node, dict[tree.Node, None]] = field(
        default_factory=dict
    )  # the `def`s in each function
    decorators: set[Span] = field(default_factory=set)  # the functions that ran as decorators at import
    classes: dict[tree.Scope, v.Class] = field(default_factory=dict)  # by the scope of the class's body
    class_names: dict[tree.Scope, str] = field(default_factory=dict)
    described: set[int] = field(default_factory=set)  # instances that are known only by an annotation
    caches: dict[int, Span] = field(default_factory=dict)  # where each was made, by its address
    # For each cached function, what its calls have read: those with a known key, and the others.
    cache_inputs: dict[tree.Node, tuple[Inputs, Inputs]] = field(default_factory=dict)
    made_classes: dict[Hashable, tree.ClassDef] = field(default_factory=dict)  # by `namedtuple` and the like
    finished: set[int] = field(default_factory=set)  # the modules in which some path runs to the end
    terms: Terms = field(default_factory=Terms)

    def owner_of(self, definition: Definition) -> v.Class | None:
        return definition.heir or self.classes.get(definition.function.frame.scope)


class Place(NamedTuple):
    """Where a constant path may lead."""

    spelt: str
    files: frozenset[tuple[int, str]]  # each with the number of the folder in which the program was started
    is_adrift: bool  # it is relative to a folder that is not known


class Expression(NamedTuple):
    """What an expression of a frame library will do to the rows that it is applied to."""

    steps: frozenset[Step]
    functions: tuple[v.Value, ...] = ()


@dataclass(slots=True)
class Provenance:
    """Where data enters the program, for finding uses of a source's raw data."""

    loaded: set[v.Site] = field(default_factory=set)  # sites that bring data in from outside
    frames_loaded: set[v.Site] = field(default_factory=set)  # those of them that make a data frame
    spark_frames: set[v.Site] = field(default_factory=set)
    # With their builders and readers, and the files and tables that each one's options name.
    spark_sessions: dict[v.Site, set[Hashable]] = field(default_factory=dict)
    feeds: dict[v.Site, set[v.Site]] = field(default_factory=dict)
    sourced: set[Span] = field(default_factory=set)  # the calls of `solo.source` that have run
    stand_ins: set[str] = field(default_factory=set)  # the sources that stand for parameters
    top_level_units: tuple[Loaded | Limited, ...] = ()
    files_read: dict[Hashable, Span] = field(default_factory=dict)  # by `solo.read_csv`
    files_loaded: dict[v.Site, set[Hashable]] = field(default_factory=dict)  # by libraries
    # By calls that may read them. Unlike those above, such a file is not raw because the call's result is.
    files_named: dict[v.Site, set[Hashable]] = field(default_factory=dict)
    headed: set[Hashable] = field(default_factory=set)  # files whose first line is taken for public names
    first_lines: set[v.Site] = field(default_factory=set)  # the commands that show only that line
    pieces: dict[int, tuple[v.Value, ...]] = field(default_factory=dict)  # of a text, by its symbol's serial
    measured: dict[int, frozenset[v.Site]] = field(default_factory=dict)  # the frames behind a plain number
    streams: set[v.Site] = field(default_factory=set)  # those of these sites that open a plain file
    lines_read: list[v.Site] = field(default_factory=list)  # each call that reads from such a file
    opened: list[v.Site] = field(default_factory=list)  # each call that is given a path to read
    converted: list[v.Site] = field(default_factory=list)  # data that was made a plain number or string
    # The files that a path may be, by its symbol's serial, the site of its `glob`, or its `.option`.
    same_files: dict[int | str | v.Site, set[Hashable]] = field(default_factory=dict)
    steps: dict[v.Site, set[Step]] = field(default_factory=dict)  # behind what was written to raw data
    expressions: dict[v.Site, Expression] = field(default_factory=dict)
    source_names: dict[Place, str] = field(default_factory=dict)
    file_keys: dict[Place, str] = field(default_factory=dict)
    options: dict[str, bool] = field(default_factory=dict)  # of command lines: whether each is one value
    foreign_options: set[str] = field(default_factory=set)  # those that may be a frame or an iterator

    def feed(self, containers: frozenset[v.Site], stored: frozenset[v.Site]) -> None:
        """Notes that data from outside the program is stored in what these sites made."""
        for site in containers:
            self.feeds.setdefault(site, set()).update(self.with_data(stored))

    def with_data(self, sites: frozenset[v.Site]) -> frozenset[v.Site]:
        return frozenset(site for site in sites if site in self.loaded or self.feeds.get(site))


@dataclass(slots=True)
class Aliasing:
    """See `aliasing.py`."""

    links: dict[v.Site, set[v.Site]] = field(default_factory=dict)
    lent: dict[v.Site, dict[v.Value, None]] = field(default_factory=dict)
    # Where an object that is no plain data may be: by the site, and the names that it is stored under.
    foreign: dict[v.Site, set[str]] = field(default_factory=dict)
    mappings: set[v.Site] = field(default_factory=set)  # what they make may have numbers for keys
    recording: set[v.Site] = field(default_factory=set)  # what they make may be a `defaultdict`
    restless: set[v.Site] = field(default_factory=set)  # changed by a function that a library keeps
    loans: int = 0  # how often an object was lent
    transient: set[v.Site] = field(default_factory=set)  # made by a row callback, and gone when it returns


@dataclass(slots=True)
class Children:
    """Partitions and samples, each by the number of its split."""

    splits: list[int] = field(default_factory=list)
    partitions: dict[int, Partition] = field(default_factory=dict)
    samples: dict[int, Span] = field(
        default_factory=dict
    )  # a negative number stands for all drawn at one place
    # Sequences that have no repeats, provided that the items they were drawn from have none.
    distinct: dict[Symbol, v.Many | None] = field(default_factory=dict)
    releases: int = 0
    # By the `id` of some items: those, the items that they were before one was appended, and that one.
    appended: dict[int, tuple[v.Items, v.Items, v.Value]] = field(default_factory=dict)


@dataclass(slots=True)
class Memo:
    """Answers that need not be worked out twice."""

    identities: dict[Hashable, Amount] = field(default_factory=dict)
    lengths: dict[Symbol, Amount] = field(default_factory=dict)  # of slices of unknown sequences
    spenders: dict[tree.Node, bool] = field(default_factory=dict)  # whether a function can reach a mechanism
    # Ordinary functions that are not worth following, each with whether that was found in a probe.
    too_long: set[tuple[tree.Node, bool]] = field(default_factory=set)
    probe_steps: dict[object, int] = field(default_factory=dict)  # spent on each function so far
    common_sizes: set[Symbol] = field(default_factory=set)  # that all elements of a container share
    # What each harmless run of a handed-over function read, and which unknown values it changed.
    probed: dict[Hashable, tuple[list[Read], list[tuple[int, Hashable]]]] = field(default_factory=dict)
    histories: dict[tree.Node, History] = field(default_factory=dict)
    reported: set[tuple[Code, Span]] = field(default_factory=set)  # by calls followed on their real arguments
    iterator_inputs: list[list[Read]] = field(default_factory=list)  # of each one that was partly used
    tree_symbols: dict[Cost, frozenset[Symbol]] = field(default_factory=dict)

    def symbols_of(self, cost: Cost) -> frozenset[Symbol]:
        """Kept for each node, since a tree is asked again whenever it has grown."""
        if cost not in self.tree_symbols:
            own = (amount.mentioned for amount in cost_trees.amounts_of(cost))
            self.tree_symbols[cost] = frozenset().union(
                *own, *map(self.symbols_of, cost_trees.children(cost))
            )
        return self.tree_symbols[cost]
