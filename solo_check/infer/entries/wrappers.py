"""The arguments for what the decorators above a declaration make of a function."""

from __future__ import annotations

from collections.abc import Iterator

from solo_check.domain import values as v
from solo_check.infer.entries.signatures import Describer
from solo_check.infer.rules.declarations import undeclared
from solo_check.syntax import tree
from solo_check.syntax.walk import walk


def arguments(
    describer: Describer, wrapper: v.Value, function: v.Function, values: dict[str, v.Value]
) -> tuple[v.Function, dict[str, v.Value]]:
    """The function whose parameters the call goes by, and their values with any options of the wrapper."""
    if isinstance(wrapper, v.Function) and _takes_other_arguments(wrapper, function):
        return wrapper, {name: values.get(name, x) for name, x in describer.parameters(wrapper).items()}
    if not isinstance(inner := undeclared(wrapper), v.Function):
        return function, values
    named = _options_of(inner, function)
    options = {name: x for name, x in (describer.parameters(inner) if named else {}).items() if name in named}
    for name in _popped(inner):
        options[name] = describer.value(name, v.FAILED, inner.frame, inner.node.span)
    return function, options | values


def _popped(wrapper: v.Function) -> Iterator[str]:
    """The options that it takes out of its `**kwargs`."""
    rest = [x.name for x in wrapper.node.parameters if x.kind == "**"]
    for node in walk(wrapper.node):
        match node:
            case tree.Call(
                function=tree.Attribute(value=tree.Name(id=owner), name="pop"),
                arguments=[tree.Constant(value=str() as name), *_],
            ) if owner in rest:
                yield name


def _takes_other_arguments(wrapper: v.Function, function: v.Function) -> bool:
    own = wrapper.node.parameters
    return len(own) != len(function.node.parameters) and all(x.kind not in ("*", "**") for x in own)


def _options_of(wrapper: v.Function, function: v.Function) -> set[str]:
    """The parameters of a wrapper that the function's own arguments leave to its callers."""
    own, kinds = function.node.parameters, [x.kind for x in function.node.parameters]
    taken = (
        len(wrapper.node.parameters) if "*" in kinds else sum(x not in ("keyword-only", "**") for x in kinds)
    )
    return {
        x.name
        for place, x in enumerate(wrapper.node.parameters)
        if x.kind == "keyword-only" or (x.kind == "ordinary" and x.default and place >= taken)
    } - {x.name for x in own}
