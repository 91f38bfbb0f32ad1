"""The arguments for what decorators make of a function."""

from __future__ import annotations

from solo_check.domain import values as v
from solo_check.infer.core import reach
from solo_check.infer.core.call import Call
from solo_check.infer.core.machine import Machine
from solo_check.infer.python.objects import instances, iteration
from solo_check.infer.python.public import unknowns
from solo_check.syntax import tree
from solo_check.syntax.walk import walk

_POSITIONAL = ("positional-only", "ordinary")


def takes_other_arguments(wrapper: v.Function, function: v.Function) -> bool:
    own = wrapper.node.parameters
    return len(own) != len(function.node.parameters) and all(x.kind not in ("*", "**") for x in own)


def with_options(vm: Machine, target: v.Value, function: v.Function, call: Call) -> Call:
    """The function's own arguments, and any others that a caller may give its wrappers."""
    held = reach.of(vm, [target], code=False)
    calls = (instances.lookup(vm, x.cls.lineage, "__call__") for x in held.objects if x.cls)
    wrappers = [x for x in (*held.functions, *calls) if isinstance(x, v.Function) and x != function]
    if not wrappers:
        return call
    span, kinds = call.span, {x.kind for x in function.node.parameters}
    outer = target.node.parameters if isinstance(target, v.Function) else []
    if "*" not in kinds and sum(x.kind in _POSITIONAL for x in outer) >= len(call.arguments) and outer:
        rest = iteration.items_of(vm, unknowns.opaque(vm, "a wrapper's arguments", span, v.Kind.LIST), span)
        call = call._replace(arguments=(*call.arguments, v.Construct("*", (rest,))))
    if "**" in kinds:
        return call
    # Among unknown keywords, the known ones would be lost.
    named = [_named_options(x, function, is_outer=x == target) for x in wrappers]
    if call.keywords and None not in named:
        names = {name for found in named for name in found or ()}.difference(dict(call.keywords))
        return call._replace(
            keywords=(*call.keywords, *((x, unknowns.opaque(vm, x, span)) for x in sorted(names)))
        )
    options = iteration.pairs_of(vm, unknowns.opaque(vm, "a wrapper's options", span, v.Kind.DICT), span)
    return call._replace(keywords=(*call.keywords, ("**", v.Construct("*", (options,)))))


def _named_options(wrapper: v.Function, function: v.Function, *, is_outer: bool) -> list[str] | None:
    """None if it may have others. A keyword that it passes on is the function's, or else the call fails."""
    rest, nodes = [x.name for x in wrapper.node.parameters if x.kind == "**"], list(walk(wrapper.node))
    uses = {x for x in nodes if isinstance(x, tree.Name) and x.id in rest}
    passes_on = any(isinstance(x, tree.Keyword) and x.name is None and x.value in uses for x in nodes)
    deletes = any(isinstance(x, tree.Delete) for x in nodes) or any(
        getattr(target, "id", "") in rest for x in nodes for target in getattr(x, "targets", ())
    )
    found = _options_of(wrapper, function)
    if (uses and (deletes or not passes_on)) or (found and not is_outer):
        return None
    for call in (x for x in nodes if isinstance(x, tree.Call)):
        method = call.function
        if (
            isinstance(method, tree.Attribute)
            and method.value in uses
            and method.name in ("pop", "popitem", "clear")
        ):
            key = call.arguments[0] if call.arguments else None
            if not (isinstance(key, tree.Constant) and isinstance(key.value, str)):
                return None
            found.append(key.value)
    return found


def _options_of(wrapper: v.Function, function: v.Function) -> list[str]:
    """The parameters of a wrapper that the function's own arguments leave to its callers."""
    own = function.node.parameters
    taken = len(wrapper.node.parameters) if any(x.kind == "*" for x in own) else 0
    taken += sum(x.kind in _POSITIONAL for x in own)
    return [
        x.name
        for place, x in enumerate(wrapper.node.parameters)
        if x.kind == "keyword-only" or (x.kind == "ordinary" and x.default and place >= taken)
        if all(x.name != other.name for other in own)
    ]
