"""Rules of the checker, each broken on purpose. A patch lives in memory, and only while its test runs."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from unittest import mock

from solo_check.accounting.plans import samples
from solo_check.accounting.symbolic import approximate
from solo_check.accounting.symbolic.zcdp import Concentration
from solo_check.domain import costs
from solo_check.domain import values as v
from solo_check.domain.amounts import ONE, ZERO, maximum, minimum
from solo_check.domain.environment import greatest
from solo_check.domain.keys import Keys
from solo_check.domain.sensitive import Norm
from solo_check.domain.sources import Origin, ancestry
from solo_check.infer.core import interruptions, joining, places, renaming
from solo_check.infer.python.control import recurrences, summed_loops
from solo_check.infer.python.objects import summaries
from solo_check.infer.rules import (
    arithmetic,
    callbacks,
    columns,
    containers,
    mechanisms,
    parameters,
)
from solo_check.infer.rules.registry import FUNCTIONS, METHODS
from solo_check.infer.rules.rows import masks


@dataclass(frozen=True)
class Mutant:
    #: A regular expression. Programs without it cannot meet the rule, and are skipped to save time.
    needs: str
    theme: str
    patch: Callable


MUTANTS = {}


def breaks(owner, name, *, needs, theme="numbers"):
    """Puts a function in the place of an attribute or table entry. Its first argument is what it replaces."""

    def register(broken):
        def patch():
            rule = owner[name].rule if isinstance(owner, dict) else getattr(owner, name)
            wrapper = functools.wraps(rule)(lambda *args, **kwargs: broken(rule, *args, **kwargs))
            if isinstance(owner, dict):
                return mock.patch.dict(owner, {name: owner[name]._replace(rule=wrapper)})
            return mock.patch.object(owner, name, wrapper)

        MUTANTS[broken.__name__] = Mutant(needs, theme, patch)
        return broken

    return register


@breaks(arithmetic, "_added", needs=r"a \+ a")
def a_sum_takes_the_larger_sensitivity(rule, first, second):
    return rule(first, second).within(greatest([first.env, second.env]))


@breaks(arithmetic, "absolute", needs=r"\(-2\) \* ")
def scaling_keeps_the_sign(rule, factor):
    return factor


@breaks(METHODS, ("SReal", "clip"), needs=r"(a =|return) .*\bd\.clip")
def clipping_a_discrete_number_ignores_the_width(rule, at, value, lo, hi):
    return rule(at, value, lo, hi).within(value.env)


@breaks(parameters, "magnitude", needs=r"clip\(-3, 2\)\.sum", theme="tables")
def a_clipped_sum_looks_only_at_the_upper_bound(rule, bounds):
    return rule(bounds and (ZERO, bounds[1]))


@breaks(containers, "_fold", needs=r"SList\(\[.*L1", theme="containers")
def an_l1_container_takes_the_maximum(rule, amounts, norm):
    return rule(amounts, Norm.LInf if norm is Norm.L1 else norm)


@breaks(METHODS, ("SList", "to_norm"), needs=r"to_norm\(L1\)", theme="containers")
def changing_the_norm_is_free(rule, at, container, norm):
    return rule(at, container, norm).within(container.env)


@breaks(
    METHODS,
    ("SList", "map"),
    needs=r"\.map\(lambda e",
    theme="containers",
)
def mapping_halves_the_factor(rule, at, container, f):
    mapped = rule(at, container, f)
    return mapped if mapped is v.FAILED else mapped.within(mapped.env.scaled(ONE / 2))


@breaks(FUNCTIONS, "concat", needs=r"concat", theme="tables")
def concatenation_counts_a_unit_once(rule, at, tables):
    table = rule(at, tables)
    return table if table is v.FAILED else table.within(table.env.changed(lambda _: ONE))


@breaks(columns, "aligned", needs=r'"b"\] > 0\]\["a"\]\)\.count', theme="tables")
def any_two_columns_line_up(rule, values):
    return greatest(value.env for value in values if hasattr(value, "rows"))


@breaks(callbacks, "on_row", needs=r"seen\d+\.append", theme="tables")
def every_row_callback_is_pure(rule, at, function, rows):
    return True


@breaks(mechanisms, "_numeric", needs=r"laplace\(.*(L2|ys).*, epsilon=1\)\)", theme="containers")
def laplace_takes_the_l2_norm(rule, at, mechanism, x, weakest):
    return rule(at, mechanism, x, Norm.L2)


@breaks(mechanisms, "_release", needs=r"laplace\(.*\by\b")
def a_release_charges_one_source(rule, at, name, noise, env, *rest):
    return rule(at, name, noise, replace(env, entries=env.entries[:1]), *rest)


@breaks(mechanisms, "_release", needs=r"delta=1e")
def a_release_forgets_half_its_delta(rule, at, name, noise, env, guarantee, *rest):
    if isinstance(guarantee, costs.Approximate):
        guarantee = replace(guarantee, delta=guarantee.delta / 2)
    return rule(at, name, noise, env, guarantee, *rest)


@breaks(joining.Joiner, "bound", needs=r"else")
def branches_join_to_the_smaller_sensitivity(rule, joiner, a, b):
    return minimum(a, b)


@breaks(summed_loops.Loop, "_repeated", needs=r"in range\([kn9]\):\n.*laplace")
def a_loop_pays_for_one_iteration_less(rule, loop, body, count):
    return rule(loop, body, maximum(ZERO, count - 1))


@breaks(recurrences._Solver, "_closed", needs=r"in range\([kn9]\):\n *a \+= ")
def an_accumulator_forgets_its_start(rule, solver, step):
    solver.initial = ZERO
    return rule(solver, step)


@breaks(interruptions, "_interrupted", needs=r"a [+*]= .*\n *if .*\n *raise Stop")
def a_handler_forgets_the_block_before_it(rule, vm, start, outcomes):
    return start.state.copy()


@breaks(summaries, "_instantiate", needs=r"costly")
def a_summarised_call_is_free(rule, vm, summary, *rest):
    return rule(vm, replace(summary, cost=costs.FREE), *rest)


@breaks(places, "keys_at", needs=r"= ps\d+\[\(?[ij]\d+ (%|//)", theme="splits")
def any_key_in_a_loop_is_a_new_part(rule, vm, label, place):
    indices = [symbol for symbol in place.mentioned if symbol.serial in vm.indices]
    return rule(vm, label, ONE * indices[0] if indices else place)


@breaks(renaming.Reordered, "keys", needs=r"p\d+ = sorted\(pairs", theme="splits")
def an_order_made_in_a_loop_holds_for_all_of_it(rule, reordered, keys):
    found = rule(reordered, keys)
    return found and replace(found, label="position")


@breaks(Keys, "never_repeats", needs=r"\[8 \* [ij]\d+ \+ [ij]|\[[ij]\d+ \+ 8 \* [ij]", theme="splits")
def any_stride_keeps_iterations_apart(rule, keys, loop, count):
    return keys.stride(loop) is not None and keys.past is None


@breaks(Keys, "swept", needs=r"(?s)\[i\d+\].*\[i\d+ \+ 8\]|\[i\d+ \+ 8\].*\[i\d+\]", theme="splits")
def a_loop_sweeps_one_key_too_few(rule, keys, loop, count):
    return rule(keys, loop, count - 1)


@breaks(Keys, "may_meet", needs=r"return sum\(ps.*\+ 2\]", theme="splits")
def a_running_total_never_holds_the_current_part(rule, keys, other):
    return not (keys.past or other.past) and rule(keys, other)


@breaks(masks, "note", needs=r"<= 40.*>= 40|>= 40.*<= 40", theme="splits")
def at_most_is_the_complement_of_at_least(rule, vm, mask, operation, operands):
    return rule(vm, mask, "<" if operation == "<=" else operation, operands)


@breaks(samples, "is_new_in_each_iteration", needs=r"drawn\d+ = ", theme="splits")
def a_listed_sample_is_new_whenever_it_is_used(rule, loop, split):
    return split.rate is not None


@breaks(Origin, "merged", needs=r"few\d+ if", theme="splits")
def a_bound_on_a_units_rows_is_their_number(rule, origin, other):
    merged = rule(origin, other)
    return replace(merged, rows=maximum(origin.rows, other.rows)) if origin.rows and other.rows else merged


@breaks(Concentration, "of_pure", needs=r"(?s)rho=.*laplace", theme="numbers")
def laplace_noise_has_a_bounded_range(rule, measure, epsilon):
    return measure.of_bounded_range(epsilon)


@breaks(Origin, "merged", needs=r"old\d+ = p|concat|\.count\(\) - q", theme="splits")
def a_mix_of_parts_belongs_to_one_of_them(rule, origin, other):
    return max(origin, other, key=lambda each: len(ancestry(each.source)))


@breaks(approximate, "amplified_epsilon", needs=r"sample", theme="splits")
def sampling_scales_epsilon_by_the_rate(rule, epsilon, rate):
    return rate * epsilon


@breaks(summed_loops.Loop, "_repeated", needs=r"\.sample\(.*\n *for i.* range\([kn9]\)", theme="splits")
def a_reused_sample_is_amplified_in_each_iteration(rule, loop, body, count):
    return rule(loop, costs.Drawn(frozenset(loop.vm.children.samples), body), count)


@breaks(FUNCTIONS, "source", needs=r"solo\.source", theme="tables")
def a_unit_has_one_row(rule, at, *arguments, **options):
    return rule(at, *arguments)
