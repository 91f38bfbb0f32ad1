"""What runs where, how often, and what happens when it has to run again."""

import os
import threading
import traceback
import uuid

import pytest

import solo_runtime as solo
from solo_runtime import reveal


@pytest.fixture(scope="module")
def table(spark):
    frame = spark.range(0, 2000, 1, 2).selectExpr("id AS n", "id % 100 AS unit", "id % 40 AS key")
    return solo.source("s", frame, unit="unit")


def jobs_of(spark, action):
    """The number of tasks in the last stage of each job that the action starts."""
    context, group = spark.sparkContext, uuid.uuid4().hex
    context.setJobGroup(group, "")
    action()
    context._jsc.sc().listenerBus().waitUntilEmpty()
    tracker = context.statusTracker()
    jobs = sorted(tracker.getJobIdsForGroup(group))
    return [tracker.getStageInfo(max(tracker.getJobInfo(job).stageIds)).numTasks for job in jobs]


def lose_everything(spark):
    for rdd in spark.sparkContext._jsc.getPersistentRDDs().values():
        rdd.unpersist(True)


def test_a_grouped_aggregate_is_one_job(spark, table):
    assert len(jobs_of(spark, table.groupby("key", range(5000))["n"].clip(0, 9).sum)) == 1


def test_a_loop_over_parts_does_not_scan_for_each(spark, table, three_buckets):
    parts = table.partition("key", range(40))
    # The parts' sizes, the shuffle, the first part, and all the others.
    assert jobs_of(spark, lambda: [part["n"].clip(0, 9).sum() for part in parts.values()]) == [2, 3, 1, 3]
    assert jobs_of(spark, lambda: [parts[key]["n"].clip(0, key).sum() for key in (1, 39)]) == [1, 1]


def test_samples_and_limits_are_random_and_survive_recomputation(spark, table, three_buckets):
    chosen = table.sample(0.5).limit(3)["n"]
    first = reveal(chosen)
    lose_everything(spark)
    assert reveal(chosen) == first
    assert len(first) > 280
    # Equal coins in two tasks, or in two samples, would make these halves alike.
    one, other = (set(reveal(table.sample(0.5)["n"])) for _ in range(2))
    assert 850 < len(one) < 1150
    assert 370 < len(one & other) < 630
    assert 140 < len({n + 1000 for n in one} & one) < 360


def test_a_random_callback_is_run_once_or_the_run_fails(spark, table):
    coins = table["n"].map(lambda _: os.urandom(1)[0])
    assert reveal(coins) == reveal(coins)
    lose_everything(spark)
    with pytest.raises(solo.EngineError, match="came out differently"):
        coins.count()


def test_a_frame_that_changes_fails_the_run(spark):
    rows = spark.sparkContext.parallelize(range(50), 1).map(lambda _: (os.urandom(1)[0],))
    table = solo.source("s", spark.createDataFrame(rows, "x long"))
    lose_everything(spark)
    with pytest.raises(solo.EngineError, match="came out differently"):
        table.count()


def test_a_kernels_error_quotes_no_cell(table):
    def kernel(block):
        raise ValueError(block.numbers.max() + 7000)

    with pytest.raises(solo.EngineError, match="ValueError") as caught:
        solo._tables.totals.count(table["n"]._series, kernel)
    assert not any(cell in "".join(traceback.format_exception(caught.value)) for cell in ("7999", "8999"))
    assert caught.value.__context__ is None


@pytest.mark.parametrize(
    ("query", "options", "message"),
    [
        ("SELECT 1 AS a, 2 AS a", {}, "a name of its own"),
        ("SELECT 1 AS person", {"unit": "persons"}, "did you mean 'person'"),
        ("SELECT 1 AS a", {"kind": solo.SColumn}, "loads as an STable"),
        ("SELECT array(1) AS a", {}, "column 'a' holds the type list"),
        ("SELECT explode(array(1, NULL)) AS a", {"unit": "a"}, "a row has no 'a'"),
        ("SELECT explode(array('7', '007')) AS a", {"unit": "a"}, "one identifier in two ways"),
    ],
)
def test_a_bad_frame_is_refused(spark, query, options, message):
    with pytest.raises(solo.SoloError, match=message):
        solo.source("s", spark.sql(query), **options)


def test_what_cannot_reach_the_executors_is_refused(table):
    lock, in_memory = threading.Lock(), solo.source("s", {"n": [1]})
    with pytest.raises(solo.ArgumentError, match="cannot be sent"):
        table["n"].map(lambda _: lock.locked())
    for pair in ([table[["n"]], in_memory], [in_memory, table[["n"]]]):
        with pytest.raises(solo.ArgumentError, match="one table is on Spark"):
            solo.concat(pair)
