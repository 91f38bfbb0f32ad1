"""Labels that stay bytes behave as their text does."""

import csv
import io
import random
from collections import Counter
from itertools import product

import numpy as np
import pytest

import solo_runtime as solo
from solo_runtime import reveal
from solo_runtime._loading import csv_columns, csv_lines
from solo_runtime._loading.csv_fields import Fields
from solo_runtime._loading.csv_labels import Screen
from solo_runtime._tables import packed
from solo_runtime._tables.spelling import WORDS, plain_text, read_cell


@pytest.mark.parametrize("hashes_collide", [False, True])
def test_twins_are_equal_exactly_when_their_bytes_are(monkeypatch, hashes_collide):
    if hashes_collide:
        monkeypatch.setattr(packed, "slots", lambda words, bits, seed: np.zeros(len(words), dtype=np.intp))
    rng = random.Random(0)
    texts = [b"x" * rng.choice([0, 7, 20]) + b"%d" % rng.randrange(100) for _ in range(2000)]
    found = packed.twins(np.array(texts, dtype="S24")).tolist()
    assert [texts[place] for place in found] == texts
    assert len(set(found)) == len(set(texts))


def test_a_field_that_passes_the_screen_is_read_as_it_stands():
    rng, pieces = random.Random(0), [*"0159-+eE.,/ $%(x\n€é\u0301\xa0１", *WORDS, "NULL", "a" * 64]
    mixed = ["".join(rng.choices(pieces, k=rng.randint(1, 4))) for _ in range(10_000)]
    letters = [chr(code) * 2 for code in range(1, 0xD000)]
    for texts in (mixed, [text for text in mixed if len(text) < 9], letters):
        fields = Fields.of([[text] for text in texts], 1).take((slice(None), 0))
        _, is_plain, is_word = Screen(WORDS, packed.Packer())(fields)
        assert is_word.sum() > 100
        for text, plain, word in zip(texts, is_plain, is_word, strict=True):
            assert not plain or (text == plain_text(text) and text.lower() not in WORDS)
            assert not word or read_cell(text) == text


@pytest.mark.filterwarnings("ignore::solo_runtime.LoadWarning")
@pytest.mark.parametrize(
    "others",
    [
        [],
        ["12", "1e5", "10e4", "true", "Zoë", "ก"],
        ["x" * 200, "x" * 201, "ก" * 50],
        ["x" * 100, "x" * 101, "x" * 200, "é" * 99, "9" * 25],
        ["9" * 19],
        [str(2**62 + n) for n in range(3)],
    ],
)
def test_each_unit_keeps_its_first_rows_over_many_batches(load, monkeypatch, others):
    monkeypatch.setattr(csv_lines, "_BATCH_CHARACTERS", 2000)
    monkeypatch.setattr(csv_columns, "_MANY_TEXTS", 10)
    rng, names = random.Random(0), [*(f"{'u' * (n % 20)}-{n}x" for n in range(1500)), *others * 20]
    rows, text, seen = [(rng.choice(names), row) for row in range(4000)], io.StringIO(), Counter()
    csv.writer(text).writerows([("id", "row"), *rows])
    kept = [(name, row) for name, row in rows if not seen.update([name]) and seen[name] <= 2]
    table = load(text.getvalue(), unit="id", max_rows_per_unit=2)
    assert reveal(table) == {"id": [read_cell(name) for name, _ in kept], "row": [row for _, row in kept]}


@pytest.mark.parametrize("name", ["Allen {}", "all.{}@example.com"])
@pytest.mark.parametrize("summary", ["OVERALL", "Q1 subtotal", "«Sum»", "Итого"])
def test_a_summary_is_found_among_many_labels(load, name, summary):
    rows = "".join(f"{name.format(n)},2\n" for n in range(10_000))
    with pytest.raises(solo.LoadError, match="line 10002, looks like a summary"):
        load(f"name,pay\n{rows}{summary},20000\n")


def test_only_valid_utf8_passes_without_being_decoded():
    for data in map(bytes, product(b"a\x80\xbf\xc0\xc1\xc2\xdf\xe2", repeat=4)):
        assert csv_lines._is_unmarked_utf8(data) == (data.decode(errors="ignore").encode() == data)


@pytest.mark.filterwarnings("ignore::solo_runtime.LoadWarning")
def test_hexadecimal_identifiers_are_read_as_each_would_be_alone(load):
    texts = ["".join(letters) for letters in product("07eEa", repeat=4)] + ["1234567e", "1e234567"]
    assert reveal(load("code\n" + "\n".join(texts)))["code"] == list(map(read_cell, texts))


def test_exponents_and_long_integers_are_read_as_python_reads_them(load):
    rng = random.Random(0)
    texts = [
        f"{rng.uniform(-10, 10) * 10.0 ** rng.randint(-110, 110):.{rng.randint(0, 18)}e}" for _ in range(9999)
    ]
    texts += ["9.007199254740993e+15", "1E+23", "0e+00", "5.e-03"]
    integers = [rng.getrandbits(rng.randint(53, 63)) for _ in texts]
    table = load("x,n\n" + "".join(f"{x},{n}\n" for x, n in zip(texts, integers, strict=True)))
    cells = reveal(table)
    assert cells["x"] == list(map(float, texts))
    assert list(map(int, cells["n"])) == integers
