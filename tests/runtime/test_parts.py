"""Values from different parts count as the largest. Each figure is the most that one unit's rows move."""

import itertools

import pytest

import solo_runtime as solo
from solo_runtime import L1, L2, SList

ROWS = [{"id": n, "k": n % 3, "age": age} for n, age in enumerate([5, 17, 18, 40, None, 70])]


def counts(table):
    return table.partition("k", range(3)).count()


def adults_and(table, others):
    return table[table["age"] >= 18].count() + table[others(table["age"])].count()


VALUES = {
    "a sum": (lambda t: sum(counts(t).values()), 1),
    "weights": (lambda t: (c := counts(t))[0] * 2 - c[1] * 3, 3),
    "a part twice": (lambda t: (c := counts(t))[0] + c[1] + c[0], 2),
    "two partitions": (lambda t: counts(t)[0] + counts(t)[0], 2),
    "a part and the whole": (lambda t: counts(t)[0] + t.count(), 2),
    "windows": (lambda t: SList([(c := counts(t))[0] + c[1], c[1] + c[2]], L1).sum(), 2),
    "a complement": (lambda t: adults_and(t, lambda age: ~(age >= 18)), 1),
    "the opposite comparison": (lambda t: adults_and(t, lambda age: age < 18), 1),
    "a shared edge": (lambda t: adults_and(t, lambda age: age <= 18), 2),
    "missing cells": (lambda t: t[~(t["age"] < 18)].count() + t[~(t["age"] >= 18)].count(), 2),
}


@pytest.mark.parametrize("name", VALUES)
@pytest.mark.parametrize("rows", [1, 2])
def test_the_sensitivity_is_the_largest_move_of_any_unit(name, rows):
    compute, expected = VALUES[name]

    def value(records):
        return compute(solo.source("t", records, unit="id", max_rows_per_unit=rows))

    cells = [{"id": 99, "k": k, "age": age} for k in range(3) for age in (3, 18, None)]
    units = itertools.combinations_with_replacement(cells, rows)
    moves = [abs(solo.reveal(value([*ROWS, *unit])) - solo.reveal(value(ROWS))) for unit in units]
    assert value(ROWS).sensitivity == {"t": max(moves)} == {"t": expected * rows}


def test_a_euclidean_container_adds_squares_within_each_part():
    c = counts(solo.source("t", ROWS))
    assert SList([3 * c[0], 4 * c[0], 4 * c[1]], L2).sensitivity == {"t": 5}


def test_rows_that_were_picked_twice_are_not_one_partition():
    """Each `limit` picks a unit's row anew, so the unit may be an adult in one and a child in the other."""
    table = solo.source("t", ROWS, unit="id", max_rows_per_unit=2)
    first, second = table.limit(1), table.limit(1)
    assert (first[first["age"] >= 18].count() + second[second["age"] < 18].count()).sensitivity == {"t": 2}


def test_tests_of_a_self_joins_two_columns_are_not_complements():
    visits = solo.source("visits", {"id": [1, 1], "day": [0, 1], "x": [0, 9]}, unit="id")
    pairs = visits[visits["day"] == 0].merge(visits[visits["day"] == 1]).limit(1)
    both = pairs[pairs["x_x"] < 5].count() + pairs[pairs["x_y"] >= 5].count()
    assert solo.reveal(both) == 2  # the one unit is on both sides
    assert both.sensitivity == {"visits": 2}
