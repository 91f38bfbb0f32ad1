"""Two executors on the loopback address, in a process of its own so that its logs can be read."""

import json
import os
import subprocess
import sys
import time
import traceback
from pathlib import Path

from spark_sessions import ROOT, environment, require_spark, session

import solo_runtime as solo

SECRET = "a-private-cell"


def test_a_sample_outlives_an_executor_and_no_cell_reaches_a_log(tmp_path):
    require_spark()
    done = subprocess.run(
        [sys.executable, __file__, str(tmp_path)],
        env=os.environ | {"PYTHONPATH": os.pathsep.join([str(ROOT), str(ROOT / "tests")])},
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.returncode == 0, done.stderr
    seen = json.loads(done.stdout.splitlines()[-1])
    assert seen["rows read again"] > 0
    assert 300 < len(seen["before"]) < 700
    assert seen["after"] == seen["before"]
    assert "CAST_INVALID_INPUT" in seen["error"]
    logs = [path.read_text() for path in tmp_path.glob("home/work/*/*/std*")]
    assert any("ValueError, whose message" in log for log in logs)
    assert SECRET not in done.stdout + done.stderr
    assert not any(SECRET.upper() in log for log in [*logs, done.stdout, done.stderr])


def wait_until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def error_of(action):
    try:
        action()
    except solo.SoloError:
        return traceback.format_exc()


def observe(spark):
    context, reads = spark.sparkContext, spark.sparkContext.accumulator(0)
    cluster = context._jsc.sc()
    wait_until(lambda: cluster.getExecutorIds().size() == 2)
    rows = context.parallelize(range(2000), 2).map(lambda n: reads.add(1) or (n, n % 1000, SECRET))
    frame = spark.createDataFrame(rows, "n long, unit long, note string")
    table = solo.source("s", frame, unit="unit")
    sample = table.limit(1).sample(0.5)["n"]
    before, read_before = solo.reveal(sample), reads.value

    victim = cluster.getExecutorIds().head()
    assert cluster.killAndReplaceExecutor(victim)
    wait_until(lambda: not cluster.getExecutorIds().contains(victim))
    after = solo.reveal(sample)
    seen = {"before": before, "after": after, "rows read again": reads.value - read_before}

    def quoting(block):
        raise ValueError(block.cells()[0].upper())

    seen["kernel"] = error_of(lambda: solo._tables.totals.count(table["note"]._series, quoting))
    seen["error"] = error_of(lambda: solo.source("s", frame.selectExpr("CAST(note AS INT) AS x")))
    return seen


def main(folder):
    from solo_runtime._spark import shuffles

    shuffles.bucket_count = lambda stores: 2
    # Executors write their logs below Spark's home.
    home = folder / "home"
    home.mkdir()
    for name in ("bin", "jars", "python"):
        (home / name).symlink_to(Path(environment()["SPARK_HOME"]) / name)
    settings = {"spark.task.maxFailures": "2", "spark.executor.memory": "512m"}
    with session("local-cluster[2,1,512]", folder, settings, {"SPARK_HOME": str(home)}) as spark:
        seen = observe(spark)
    print(json.dumps(seen))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
