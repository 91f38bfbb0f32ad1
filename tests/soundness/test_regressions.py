"""Shrunk programs that once showed a violation, and that only the long mode would generate."""

import pytest
from soundness.judge import judge
from soundness.programs import completed

PROGRAMS = {
    "a loop that may not run leaves no negative sensitivity": """
def main():
    a = x
    for i, q in zip(range(k), qs):
        a = i * y
    return a + y
""",
    "what one path through a loop knows does not hold for the others": """
def main():
    a, _ = SPair(2 * x, c * x, L2)
    for i in range(k):
        if i == 0:
            continue
        a, _ = SPair(i * a, a, L2)
        if i > 0.5:
            continue
    return a
""",
    "a limit between two samples keeps either row": """
def main():
    visits = solo.source("visits", records, unit="person", max_rows_per_unit=2)
    return solo.laplace(visits.sample(0.2).limit(1).sample(0.1).count(), epsilon=2)
""",
}


@pytest.mark.parametrize("name", PROGRAMS)
def test_the_program_stays_within_its_report(name, tmp_path):
    verdict = judge(completed(PROGRAMS[name]), tmp_path, trials=20)

    assert verdict.violation is None
    assert verdict.counts["runs that return"] == 20
