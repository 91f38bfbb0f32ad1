"""Numbers and containers: their values, and the sensitivities that the language's rules give."""

import math
import pickle
from copy import deepcopy

import numpy as np
import pytest

import solo_runtime as solo
from solo_runtime import L1, L2, Disc, LInf, SDict, SList, SMatrix, SPair, SReal, reveal

INF = math.inf


@pytest.mark.parametrize(
    ("compute", "value", "sensitivity"),
    [
        (lambda x, y: 3 * x - y / 4 + 10, 18, {"x": 3, "y": 0.25}),
        (lambda x, y: abs(x * -3) + (-x) / 0.5, 3, {"x": 5}),
        (lambda x, y: x - x, 0, {"x": 2}),
        (lambda x, y: sum([x, x, y]), 10, {"x": 2, "y": 1}),
        (lambda x, y: np.float64(10) - np.int8(2) * x * np.float32(0.5), 7, {"x": 1}),
        (lambda x, y: x + 1e17 - 1e17, 3, {"x": 1}),
        (lambda x, y: x * 2.0**1000 * 2.0**1000 / 2.0**1000 / 2.0**1000, 3, {"x": 1}),
        (lambda x, y: x.clip(-INF, 2), 2, {"x": 1}),
        (lambda x, y: x * y, 12, {"x": INF, "y": INF}),
        (lambda x, y: 0 * (6 / x), 0, {"x": INF}),
        (lambda x, y: (x**2).clip(0, 1), 1, {"x": INF}),
        (lambda x, y: 1 / (x - 3) + (-x) ** 0.5 + x**1e9, 0, {"x": INF}),
        (lambda x, y: SList([x, x, y, 5], L1).sum(), 15, {"x": 2, "y": 1}),
        (lambda x, y: SPair(3 * x, 4 * x, L2).second, 12, {"x": 5}),
        (lambda x, y: SDict({"a": 3 * x, "b": 4 * x}, LInf)["a"], 9, {"x": 4}),
        (lambda x, y: SList([x] * 4, LInf).to_norm(L2)[-1], 3, {"x": 2}),
        (lambda x, y: SList([x] * 4, LInf).to_norm(L1)[1:].sum(), 9, {"x": 4}),
        (lambda x, y: SList([x] * 4, L1).to_norm(LInf)[0], 3, {"x": 4}),
        (lambda x, y: SMatrix([[x, x, x], [x, x, y]], LInf).to_norm(L1).sum(), 19, {"x": 6, "y": 6}),
        (lambda x, y: SMatrix([SList([x, x], L1), [0, y]], L2).T[1, 1], 4, {"x": 2, "y": 1}),
        (lambda x, y: SList([x, y], L1).map(lambda v: v + v + 1).sum(), 16, {"x": 2, "y": 2}),
        (lambda x, y: SMatrix([[x, y]], L1).map(lambda v: 2).sum(), 4, {"x": 0, "y": 0}),
        (lambda x, y: SList([SList([x, x], L1)], L1).map(lambda v: 3 * v.sum()).sum(), 18, {"x": 6}),
        (lambda x, y: (np.array([2, -5]) * SList([x, y], L1) + [1, 1]).sum(), -12, {"x": 5, "y": 5}),
        (lambda x, y: (1 - SPair(x, y, L1) / [0.5, 4]).first, -5, {"x": 2, "y": 2}),
        (lambda x, y: (SDict({1: x, 2: y}, L1) - SDict({2: x, 1: 0}, L1))[2], 1, {"x": 2, "y": 1}),
        (lambda x, y: abs(-SMatrix([[x], [y]], L1) * [[1], [3]]).sum(), 15, {"x": 3, "y": 3}),
    ],
)
def test_rule(x, y, compute, value, sensitivity):
    result = compute(x, y)
    assert (reveal(result), result.sensitivity) == (value, sensitivity)


def test_clip_turns_disc_into_diff():
    number, numbers = solo.source("d", 9, SReal[Disc]), solo.source("ds", [9, -9, 1], SList[L1, SReal[Disc]])
    assert (reveal(number.clip(-2, 3)), number.clip(-2, 3).sensitivity) == (3, {"d": 5})
    assert (reveal(numbers.clip(-2, 3).sum()), numbers.clip(-2, 3).sensitivity) == (2, {"ds": 5})
    assert number.clip(0, INF).sensitivity == {"d": INF}
    assert SList([number, 0], L1).clip(0, 0.5).sensitivity == {"d": 0.5}
    for misuse in (lambda: number + 1, lambda: -number, numbers.sum, lambda: numbers * 2):
        with pytest.raises(solo.MetricError, match="clip"):
            misuse()


@pytest.mark.parametrize(
    "index",
    [1, -1, (1, 2), np.s_[1:], np.s_[:, 1], np.s_[0, ::2], np.s_[::-1, 1:], np.s_[:0, 1:], np.s_[:, :0]],
)
def test_a_matrix_is_indexed_like_an_array(index):
    array = np.arange(6.0).reshape(2, 3)
    part = solo.source("m", array, SMatrix[L2])[index]
    np.testing.assert_array_equal(reveal(part), array[index], strict=True)
    assert part.sensitivity == {"m": 1}


def test_structure_is_public(x, y):
    table = SDict({"a": x, "b": y}, L1)
    assert (len(table), list(table), "a" in table, "c" in table) == (2, ["a", "b"], True, False)
    assert list(reversed(table)) == ["b", "a"]
    assert reveal(dict(table.items())) == {"a": 3, "b": 4}
    assert reveal(tuple(SPair(x, y, L1))) == (3, 4)
    assert SMatrix([[x, y]], L1).T.shape == (2, 1)


def test_sensitivity_inside_map_is_still_by_source(x):
    seen = []
    SList([x, x], L1).map(lambda v: seen.append(3 * v) or v)
    assert seen[0].sensitivity == {"x": 6}
    with pytest.raises(solo.SensitiveUseError, match="escaped"):
        solo.laplace(seen[0], epsilon=1)


@pytest.mark.parametrize(
    ("misuse", "error", "message"),
    [
        (lambda x: x.clip(2, 1), solo.ArgumentError, "lo <= hi"),
        (lambda x: x.clip(math.nan, 1), solo.ArgumentError, "NaN"),
        (lambda x: x.clip(0, x), solo.SensitiveUseError, "must be public"),
        (lambda x: x / 0, solo.ArgumentError, "zero"),
        (lambda x: x + INF, solo.ArgumentError, "finite"),
        (lambda x: np.ones(2) * x, solo.ArgumentError, "must be a number"),
        (lambda x: x + SList([x], L1), solo.SensitiveUseError, "combined"),
        (lambda x: SList([x], L1) + x, solo.SensitiveUseError, "must be public"),
        (lambda x: SList([x], L1) + [x], solo.SensitiveUseError, "must be public"),  # noqa: RUF005
        (lambda x: SList([x], L1) * SList([x], L1), solo.SensitiveUseError, "must be public"),
        (lambda x: SList([x], L1) * np.ones(2), solo.ArgumentError, "exactly its shape"),
        (lambda x: SMatrix([[x, x]] * 2, L1) * [1, 2], solo.ArgumentError, "exactly its shape"),
        (lambda x: SList([x], L1) + SList([x], L2), solo.MetricError, "different norms"),
        (lambda x: SDict({1: x}, L1) + SDict({2: x}, L1), solo.ArgumentError, "keys"),
        (lambda x: SList([x], L2).sum(), solo.MetricError, "to_norm"),
        (lambda x: SList([SList([x], LInf)], L1).sum(), solo.MetricError, "flat"),
        (lambda x: SMatrix([SList([x], LInf)], L2), solo.MetricError, "to_norm"),
        (lambda x: SMatrix([[x], [x, x]], L2), solo.ArgumentError, "one length"),
        (lambda x: SList([x], "L1"), solo.ArgumentError, "norm"),
        (lambda x: SList([x], L1)[[0]], solo.ArgumentError, "int"),
        (lambda x: SList([x], L1)[1], IndexError, "out of range"),
        (lambda x: SDict({"age": x}, L1)["agee"], KeyError, "did you mean 'age'"),
        (lambda x: SDict({"age": x}, L1).count(), solo.MetricError, "tables or columns"),
        (lambda x: SList([x], L1).map(lambda v: v + x), solo.SensitiveUseError, "captures"),
        (lambda x: SList([x], L1).map(lambda v: solo.laplace(x, epsilon=1)), solo.SensitiveUseError, "map"),
    ],
)
def test_misuse_names_its_cause(x, misuse, error, message):
    with pytest.raises(error, match=message):
        misuse(x)


SECRET = 987654
KINDS = [
    (SECRET, SReal),
    ([SECRET, 1], SPair[L1]),
    ([SECRET], SList[L2]),
    ({"k": SECRET}, SDict[L1]),
    ([[SECRET]], SMatrix[LInf]),
    ([SECRET], solo.SColumn),
    ({"k": [SECRET]}, solo.STable),
]
WAYS_OUT = [bool, float, int, hash, str, "{:.2f}".format, pickle.dumps, np.asarray, np.mean, range]
WAYS_OUT.append(lambda value: int(round(value, 0)))  # A column rounds to a column.


@pytest.mark.parametrize(("data", "kind"), KINDS)
def test_values_are_opaque(data, kind):
    value = solo.source("s", data, kind)
    assert str(SECRET) not in repr(value)
    assert deepcopy(value) is value
    for way_out in [*WAYS_OUT, lambda v: bool(v > 0), lambda v: bool(v == v), lambda v: np.array([v])]:
        with pytest.raises(solo.SensitiveUseError, match=": ") as refusal:
            way_out(value)
        assert str(SECRET) not in str(refusal.value)
