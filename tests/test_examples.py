import re
from pathlib import Path

import pytest

import airlane

EXAMPLES = sorted((Path(__file__).resolve().parent.parent / "examples").glob("*.lane"))


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_example_gives_what_it_expects(path):
    status, cost = re.search(
        r"^# expect: (\w+) ?(-?[\d.]+)?$", path.read_text(encoding="utf-8"), re.M
    ).groups()
    scenario = airlane.load(path)
    result = airlane.solve(scenario, threads=1)
    assert (result.status, result.cost) == (status, cost and pytest.approx(float(cost), abs=1e-3))
    assert scenario.warnings == ()
