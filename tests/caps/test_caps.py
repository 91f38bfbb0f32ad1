"""Caps in memory. Each expected amount is worked out from its formula, and probed from both sides."""

import decimal
import math
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from dp_accounting.pld.privacy_loss_mechanism import GaussianPrivacyLoss

import solo_runtime as solo
from solo_runtime import L1, BudgetError, SDict
from solo_runtime._caps.costs import cost_of
from solo_runtime._noise.calibration import analytic_sigma
from solo_runtime._values.environment import Environment


def count(table, epsilon):
    return solo.laplace(table.count(), epsilon=epsilon)


def assert_costs(program, **amounts):
    """A cap of these amounts lets it run, and one that is a billionth lower in any of them does not."""
    with solo.cap(**amounts):
        program()
    for key, amount in amounts.items():
        with pytest.raises(BudgetError), solo.cap(**amounts | {key: amount * (1 - 1e-9)}):
            program()


def amplified(epsilon, rate):
    return math.log(1 + rate * (math.exp(epsilon) - 1))


def test_a_refused_release_draws_no_noise_and_costs_nothing(table, monkeypatch):
    with solo.cap(epsilon=1), solo.ledger() as entries:
        count(table, 0.75)
        with monkeypatch.context() as patch:
            patch.setattr(os, "urandom", None)
            with pytest.raises(BudgetError, match=r"'people'.*needs epsilon=0.5, and 0.25 is left"):
                count(table, 0.5)
        count(table, 0.25)
    assert [entry.epsilon for entry in entries] == [0.75, 0.25]


@pytest.mark.parametrize(
    ("each", "times", "limit"),
    [
        (0.1, 3, 0.3),
        (0.1, 10, 1),
        (1 / 11, 11, 1),
        (Fraction(1, 3), 3, 1),
        (decimal.Decimal("0.07"), 1, 0.7 * 0.1),
        (np.float64(0.001), 1000, np.int64(1)),
        (np.array(0.5), 2, 1),
    ],
)
def test_a_cap_can_be_spent_to_the_end_and_no_further(table, each, times, limit):
    with decimal.localcontext(prec=1, traps=list(decimal.getcontext().traps)), solo.cap(epsilon=limit):
        for _ in range(times):
            count(table, each)
        for more in (1e-3, 1e-15, 1e-300):
            with pytest.raises(BudgetError):
                count(table, more)


def test_each_mechanism_has_its_cost(table):
    x = table.count()
    assert_costs(lambda: solo.exponential([x, x], epsilon=2), epsilon=2)
    assert_costs(lambda: solo.exponential([x, x], epsilon=2), rho=2**2 / 8)
    assert_costs(lambda: solo.above_threshold([x], threshold=1, epsilon=2), rho=2**2 / 2)
    assert_costs(lambda: (count(table, 0.2), solo.gauss(x, rho=0.1)), rho=0.2**2 / 2 + 0.1)

    def approximate():
        solo.select_keys(table["group"], epsilon=0.5, delta=1e-6)
        solo.gauss(x, epsilon=0.25, delta=2e-6)
        count(table, 1)

    assert_costs(approximate, epsilon=1.75, delta=3e-6)


@pytest.mark.parametrize(
    ("limit", "release"),
    [
        ({"epsilon": 9}, {"epsilon": 1, "delta": 1e-9}),
        ({"epsilon": math.inf, "delta": 0.5}, {"rho": 0.1}),
        ({"epsilon": 9, "delta": 0.5}, {"epsilon": 1, "alpha": 2}),
        ({"rho": 9}, {"epsilon": 1, "delta": 1e-9}),
        ({"rho": math.inf}, {"epsilon": 1, "alpha": 2}),
    ],
)
def test_other_variants_are_refused(table, limit, release):
    with solo.cap(**limit), pytest.raises(BudgetError, match="holds only pure releases"):
        solo.gauss(table.count(), **release)


def test_reveal_is_refused(table):
    escaped = []
    table.partition("group", [0]).map(lambda part: escaped.append(part) or 0)
    with solo.cap(epsilon=math.inf):
        assert solo.reveal([3]) == [3]
        for value in (table, {"n": [table.count() * 0]}, escaped[0]):
            with pytest.raises(BudgetError, match="adds no noise"):
                solo.reveal(value)


def test_each_source_has_its_own_total(table, visits):
    assert_costs(lambda: (count(table, 1), count(visits, 1)), epsilon=1)
    assert_costs(
        lambda: (count(table, 1), solo.laplace(table.count() + visits.count(), epsilon=1)), epsilon=2
    )
    with solo.cap(epsilon=1, source="visits"):
        count(table, 5)
        solo.laplace(table.count() + 0 * visits.count(), epsilon=5)
        with pytest.raises(BudgetError, match="visits"):
            solo.laplace(table.count() + visits.count(), epsilon=2)


def test_caps_nest_and_a_refusal_by_one_charges_none(table):
    with solo.cap(epsilon=1):
        with solo.cap(epsilon=0.5), pytest.raises(BudgetError):
            count(table, 0.75)
        with solo.cap(epsilon=5):
            count(table, 1)
            with pytest.raises(BudgetError, match="cap of epsilon=1:"):
                count(table, 1)
    count(table, 100)


def test_each_entry_is_a_new_cap_and_lasts_while_others_overlap(table):
    limit = solo.cap(epsilon=1)

    def spender():
        with limit:
            yield
            count(table, 2)

    first, second = spender(), spender()
    next(first), next(second), first.close()
    with pytest.raises(BudgetError):
        next(second)
    for _ in range(2):
        with limit:
            count(table, 1)


def test_a_release_on_several_parts_is_paid_by_each_of_them(table):
    def program():
        a, b, c = table.partition("group", [0, 1, 2]).count().values()
        for value, epsilon in ((a + b, 0.5), (b + c, 0.25), (c, 0.125)):
            solo.laplace(value, epsilon=epsilon)
        first = table["group"] == 0
        count(table[first], 1), count(table[~first], 2)

    assert_costs(program, epsilon=0.5 + 0.25 + 2)


def test_a_partition_costs_its_dearest_part(table, visits):
    def program(source):
        parts = source.partition("group", [0, 1, 2])
        for part, epsilon in zip(parts.values(), (0.25, 0.5, 0.125), strict=True):
            count(part, epsilon)
        solo.laplace((parts.count() * 2 + parts.map(lambda part: part.count()))[0], epsilon=0.5)
        for inner in parts[2].partition("group", [0, 1]).values():
            count(inner, 0.5)
        count(source, 1)

    assert_costs(lambda: program(table), epsilon=1.75)
    assert_costs(lambda: program(visits), epsilon=1.75)
    assert_costs(lambda: program(visits), rho=(0.25**2 + 0.5**2 + 1) / 2)


def test_values_that_mix_parts_are_not_charged_to_one(table):
    parts = table.partition("group", [0, 1])
    counts = parts.count()
    whole = SDict({0: counts.sum(), 1: counts.sum()}, L1)
    for values in (whole, counts + whole, counts + table.partition("other", [0, 1]).count()):
        assert_costs(lambda: [solo.laplace(x, epsilon=1) for x in values.values()], epsilon=2)  # noqa: B023
    assert_costs(lambda: [count(solo.concat(parts.values()), 1), count(parts[0], 1)], epsilon=2)
    assert_costs(lambda: [count(table.partition("group", [0, 1])[key], 1) for key in (0, 1)], epsilon=2)


def test_a_step_that_is_not_linear_keeps_only_parts_that_no_unit_straddles(table, visits):
    def program(source, step):
        for part in source.partition("group", [0, 1, 2]).values():
            count(part._with(step(part._environment)), 1)

    assert_costs(lambda: program(table, lambda old: old.nonlinear(old.amounts)), epsilon=1)
    assert_costs(lambda: program(visits, lambda old: old.nonlinear(old.amounts)), epsilon=3)
    assert_costs(lambda: program(table, lambda old: Environment(old.amounts)), epsilon=3)


def test_gaussians_on_parts_that_a_unit_straddles(visits):
    def program(epsilon, delta):
        for part in visits.partition("group", [0, 1]).values():
            solo.gauss(part.count(), epsilon=epsilon, delta=delta)

    assert_costs(lambda: program(1, 1e-6), epsilon=1, delta=1e-6)
    assert_costs(lambda: program(0.01, 0.25), epsilon=0.02, delta=0.5)


def test_a_unit_straddles_groups_however_small_its_sums_are(visits):
    def program():
        for total in visits.groupby("group", [0, 1])["group"].clip(0, 0.001).sum().values():
            solo.gauss(total, epsilon=0.01, delta=0.25)

    assert_costs(program, epsilon=0.02, delta=0.5)


@pytest.mark.parametrize("epsilon", [0.001, 0.1, 1, 10])
@pytest.mark.parametrize("delta", [1e-9, 1e-3, 0.1, 0.6])
def test_a_gaussian_is_called_linear_only_if_it_is(epsilon, delta):
    sigma = float(analytic_sigma(Fraction(epsilon), Fraction(delta)))
    shares = np.linspace(0.05, 1, 20)
    real = [GaussianPrivacyLoss(sigma, t).get_delta_for_epsilon(t * epsilon) for t in shares]
    assert not cost_of("gauss", epsilon, delta)[1] or np.all(real <= shares * delta * (1 + 1e-6))


def test_a_sample_is_amplified_once_for_all_its_releases(table, visits):
    def program(source):
        batch = source.sample(0.1)
        count(batch, 1)
        for part in batch.partition("group", [0, 1]).values():
            count(part, 0.5)

    assert_costs(lambda: program(table), epsilon=amplified(1.5, 0.1))
    assert_costs(lambda: program(table), rho=amplified(1.5, 0.1) ** 2 / 2)
    assert_costs(lambda: program(visits), epsilon=4 * amplified(1.5 / 4, 0.1))
    assert_costs(lambda: count(table.sample(0.5).sample(0.2), 1), epsilon=amplified(1, 0.1))
    assert_costs(lambda: [count(table.sample(0.1), 1) for _ in range(3)], epsilon=3 * amplified(1, 0.1))


def test_a_unit_is_amplified_as_a_whole_after_a_step_that_is_not_linear(visits):
    def program():
        batch = visits.sample(0.1)
        count(batch, 1)
        count(batch._with(batch._environment.nonlinear({"visits": Fraction(1)})), 1)

    assert_costs(program, epsilon=amplified(2, 1 - 0.9**4))


@pytest.mark.parametrize("epsilon", [1e-300, 1, 1e6, 1e300])
@pytest.mark.parametrize("rate", [0, 1e-320, 0.5, 1])
def test_amplification_never_costs_more(table, epsilon, rate):
    with solo.cap(epsilon=epsilon), solo.ledger() as entries:
        count(table.sample(rate), epsilon)
    assert len(entries) == 1


def test_which_samples_earn_nothing(table):
    older = table.sample(0.1)
    assert_costs(lambda: count(older, 1), epsilon=1)

    def after(release):
        batch = table.sample(0.1)
        count(batch, 1)
        release(batch)
        count(batch, 1)

    assert_costs(lambda: after(lambda batch: count(solo.concat([batch, table]), 1)), epsilon=3)
    assert_costs(lambda: after(lambda batch: solo.gauss(batch.count(), rho=1)), rho=2)
    assert_costs(lambda: after(lambda b: solo.gauss(b.count(), epsilon=1, delta=1e-6)), epsilon=3, delta=1e-6)
    assert_costs(lambda: after(lambda b: count(b._with(Environment({"people": Fraction(1)})), 1)), epsilon=3)


def test_a_cap_covers_every_thread_and_none_slips_past(table):
    def spend(_):
        try:
            return count(table, 0.01) is not None
        except BudgetError:
            return False

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with solo.cap(epsilon=5), ThreadPoolExecutor(8) as pool:
            assert sum(pool.map(spend, range(1000))) == 500
    finally:
        sys.setswitchinterval(interval)
    assert spend(0)


WORKERS = """
import multiprocessing, sys
import solo_runtime as solo

solo.budget(epsilon=1, enforce=True)
table = solo.source("people", {"age": [1]})

def work(_):
    try:
        return solo.laplace(table.count(), epsilon=0.5)
    except solo.BudgetError as error:
        return str(error)

if __name__ == "__main__":
    with multiprocessing.get_context(sys.argv[1]).Pool(1) as pool:
        print(*pool.map(work, [0]), type(work(0)).__name__)
"""


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_child_process_may_not_release_without_a_ledger(tmp_path, method):
    (script := tmp_path / "workers.py").write_text(WORKERS)
    output = subprocess.check_output([sys.executable, script, method], text=True)
    assert "refused in a child process" in output and output.endswith(" float\n")


def test_declarations_alone_still_do_nothing(table):
    solo.budget(epsilon="nonsense", alpha=2)
    assert isinstance(count(table, 100), float)


def test_enforcing_again_forgets_nothing(table, visits):
    solo.budget(epsilon=1, source="people", enforce=True)
    count(table, 0.75), count(visits, 2)
    solo.budget(epsilon=1, source="people", enforce=True)
    solo.budget(epsilon="5/2", enforce=True)
    for source, epsilon in ((table, 0.5), (visits, 1)):
        with pytest.raises(BudgetError):
            count(source, epsilon)
    count(table, 0.25), count(visits, 0.5)


def test_a_budget_of_another_variant_cannot_hold_the_past(table):
    solo.budget(rho=1, enforce=True)
    solo.gauss(table.count(), rho=0.1)
    solo.budget(epsilon=100, enforce=True)
    with pytest.raises(BudgetError, match="an earlier release has no cost in epsilon"):
        count(table, 0.1)


@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"delta": 0.1},
        {"epsilon": 1, "rho": 1},
        {"rho": 1, "delta": 0.1},
        {"epsilon": -1},
        {"epsilon": math.nan},
        {"epsilon": "eps"},
        {"epsilon": 1, "delta": 1},
        {"epsilon": 1, "source": 3},
    ],
)
def test_bad_arguments(arguments):
    with pytest.raises(solo.ArgumentError):
        solo.cap(**arguments)
    with pytest.raises(solo.ArgumentError):
        solo.budget(**arguments, enforce=True)


def test_what_cannot_be_enforced(table):
    with pytest.raises(solo.SensitiveUseError):
        solo.cap(epsilon=table.count())
    for arguments in ({"alpha": 2, "enforce": True}, {"ledger": ""}, {"ledger": True}):
        with pytest.raises(solo.ArgumentError):
            solo.budget(epsilon=1, **arguments)


@pytest.mark.parametrize("spelling", ["people.csv", "./people.csv"])
def test_a_cap_may_name_a_file_by_any_path_that_loaded_it(tmp_path, monkeypatch, spelling):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "people.csv").write_text("age\n30\n")
    solo.read_csv(tmp_path / "people.csv")
    people = solo.read_csv("./people.csv")
    with pytest.raises(BudgetError), solo.cap(epsilon=1, source=spelling):
        count(people, 2)
