"""The parts of `click`, `typer` and `pytest` that call their function at most once for each run."""

from __future__ import annotations

from solo_check.domain import values as v
from solo_check.infer.core import aliasing, heap, paths
from solo_check.infer.core.call import Call
from solo_check.infer.core.machine import MODELS, Machine, registers
from solo_check.infer.library import options, wrappers
from solo_check.infer.python.objects import calls, escapes, iteration, sharing
from solo_check.infer.python.public import unknowns

_DEFAULTS = aliasing.of_library("click")  # an option may be its default itself
_MARKS = ("parametrize", "skip", "skipif", "xfail", "filterwarnings", "usefixtures")


def _decorated(given: Call) -> v.Value | None:
    """The function, where the decorator is used without brackets."""
    first = given.arguments[0] if len(given.values) == 1 and given.arguments else None
    return first if isinstance(first, v.Function | v.Partial | v.Construct) else None


@registers(MODELS, "click.option", "click.argument")
def option(vm: Machine, given: Call) -> v.Value:
    options.declare(vm, given)
    return annotates(vm, given)


@registers(MODELS, "click.Choice", "click.FloatRange", "click.IntRange", "click.Path")
def single_type(vm: Machine, given: Call) -> v.Value | None:
    """Like `str`, each makes an option one value that cannot be changed."""

    def is_plain(value: v.Value) -> bool:
        items = heap.read(vm, value.address) if isinstance(value, v.Ref) and value.kind == "list" else value
        parts = items.items if isinstance(items, v.Tuple) else (value,)
        return all(isinstance(x, v.Const | v.Number) or x == v.External("pathlib.Path") for x in parts)

    return options.SINGLE_TYPE if all(map(is_plain, given.values)) else None


@registers(MODELS, "click.version_option", "click.help_option", "pytest.fixture")
@registers(MODELS, *(f"pytest.mark.{name}" for name in _MARKS))
def annotates(vm: Machine, given: Call) -> v.Value:
    """These attach data to the function. Tests are checked like any other function."""
    return _decorated(given) or _note_defaults(vm, given) or wrappers.IDENTITY


@registers(MODELS, "click.command")
def command(vm: Machine, given: Call) -> v.Value | None:
    if function := _decorated(given):
        return v.Construct("command", (function,))
    if "cls" in dict(given.keywords):
        return None
    return escapes.inspected(vm, given.span, *given.values, into="`click.command`") or v.External(
        "click.command"
    )


@registers(MODELS, "typer.run")
def run_once(vm: Machine, given: Call) -> v.Value | None:
    function = _decorated(given)
    return function and run_command(vm, v.Construct("command", (function,)), Call(given.span))


def run_command(vm: Machine, command: v.Construct, given: Call) -> v.Value:
    """Calls the function with what the command line gives, unless that is wrong or asks for help."""
    escapes.hand_over(vm, given.values, given.span, "a command", keeps=True)
    function = inner = command.parts[0]
    while isinstance(inner, v.Construct) and inner.kind == "declared":
        inner = inner.parts[1]
    every = inner.node.parameters if isinstance(inner, v.Function) else []
    named = [parameter for parameter in every if parameter.kind not in ("*", "**")]
    values: list[tuple[str, v.Value]] = [
        (x.name, options.of_parameter(vm, x, unknowns.setting(vm, f"the option `{x.name}`", given.span)))
        for x in named
    ]
    if len(named) < len(every) or not isinstance(inner, v.Function):  # it may take any other option too
        others = iteration.pairs_of(vm, unknowns.setting(vm, "the options", given.span), given.span)
        values.append(("**", v.Construct("*", (others,))))
    for _, value in values[: len(named)]:
        aliasing.link(vm, getattr(value, "aliases", ()), aliasing.inside([_DEFAULTS]))
    return paths.fork(
        vm, [lambda: calls.call(vm, function, Call(given.span, (), tuple(values))), lambda: None]
    )


def _note_defaults(vm: Machine, given: Call) -> v.Value | None:
    refused = escapes.hand_over(vm, given.values, given.span, "a decorator", keeps=False)
    made = [] if refused else options.converted_to(vm, given)
    sharing.store(vm, frozenset({_DEFAULTS}), [given.keyword("default"), *made])
    return refused
