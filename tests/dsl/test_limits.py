"""Each limit is passed by far, in a process whose memory and CPU time are capped."""

import json
import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from airlane_dsl import limits

AIRSPACE = "tracks A\nlevels west 1\n"
ONE = AIRSPACE + "flight X track A, level 1, time 1\n"
TABLE = AIRSPACE + 'flights from "f"'
HEADER = "flight,track,level,time\n"
LOAD_EACH = """
import json, resource, sys
from airlane_dsl.loading.loader import load
from airlane_dsl.messages import ScenarioError
resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
for path in sys.argv[1:]:
    try:
        load(path)
        print(json.dumps("loaded"))
    except ScenarioError as error:
        print(json.dumps(str(error)))
"""


def lets(first, step, count):
    return (
        ONE
        + f"let a0(x) = {first}\n"
        + "".join(f"let a{i + 1}(x) = {step}\n".replace("@", f"a{i}") for i in range(count))
    )


def many(count):
    return AIRSPACE + "".join(f"flight F{i} track A, level 1, time 1\n" for i in range(count))


def sparse(size):
    def make(path):
        with path.open("wb") as file:
            file.truncate(size)

    return make


def zip_bomb(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", b"")
        archive.filelist[0].file_size = limits.MAX_WORKBOOK_BYTES + 1


def include_chain(path):
    path.write_text('include "0"')
    for i in range(30):
        path.with_name(str(i)).write_text(f'include "{i + 1}"')


#: For each limit: a scenario, and the content or maker of the file f.
CASES = {
    "MAX_FILE_BYTES": (TABLE, sparse(10**10)),
    "MAX_SCENARIO_BYTES": ('include "f"', sparse(10**10)),
    "MAX_MESSAGE_BYTES": ('tracks from "f"', sparse(10**10)),
    "MAX_WORKBOOK_BYTES": (TABLE, zip_bomb),
    "MAX_TOTAL_BYTES": ('flights from "f"\n' * 9, sparse(50_000_000)),
    "MAX_FILES": ('include "f"\n' * 600, ""),
    "MAX_INCLUDE_DEPTH": ('include "f"', include_chain),
    "MAX_LINES": ("\n" * 10**6, ""),
    "MAX_STATEMENT_LENGTH": ("tracks " + "A" * 10**6, ""),
    "MAX_NAME_LENGTH": ("tracks " + "A" * 5000, ""),
    "MAX_COLUMNS": (TABLE, HEADER + "a," * 5000),
    "MAX_CELLS": (TABLE, HEADER + "," * 7_000_000),
    "MAX_CELLS in short rows": (TABLE, HEADER + "a\n" * 3_000_000),
    "MAX_FLIGHTS": (many(100_001), ""),
    "MAX_ATTRIBUTES": (ONE + "default " + ", ".join(f"a{i} 1" for i in range(300)), ""),
    "MAX_TRACKS": ("tracks 1..1000000000000", ""),
    "MAX_LEVELS": ("levels west 1..1000000000000", ""),
    "MAX_RANGE": (ONE + "rule r: for x in 0..1 by 0.000000001: true", ""),
    "MAX_LOOPS": (ONE + "rule r: " + "".join(f"for x{i} in [1] " for i in range(2000)) + ": true", ""),
    "MAX_NUMBER": ("separation 1e+999999999", ""),
    "MAX_DECIMALS": ("separation 1e-999999999", ""),
    "MAX_DIGITS": ("separation ((1.0000001^100)^100)^100", ""),
    "MAX_EXPONENT": ("separation 9^9^9^9", ""),
    "MAX_MINUTES": (ONE + "limits delay 1000000000", ""),
    "MAX_NESTING": (ONE + "cost c: " + "abs(" * 5000 + "1" + ")" * 5000, ""),
    "MAX_NESTING by lets": (lets("x", "@(x)", 2000) + "cost c: a2000(1)", ""),
    "MAX_EXPRESSION_SIZE": (lets("x", "@(x) + @(x)", 40) + "cost c: a40(delay(X))", ""),
    "MAX_EXPRESSION_SIZE of constants": (lets("x", "max(@(2 * x), @(2 * x + 1))", 30) + "cost c: a30(1)", ""),
    "MAX_TOTAL_SIZE": (ONE + "".join(f"rule r{i}: for x in 1..100000: true\n" for i in range(1000)), ""),
    "MAX_RULE_INSTANCES": (many(2100) + "rule r: for f, g in pairs: time(f) != time(g)", ""),
    "MAX_TERMS": (many(1000) + "cost c: sum(1 for f in flights for g in flights for h in flights)", ""),
    "a pipe": ('include "f"', getattr(os, "mkfifo", None)),
    "a device": (f'include "{os.devnull}"', ""),
}


@pytest.fixture(scope="module")
def said(tmp_path_factory):
    pytest.importorskip("resource")
    paths = []
    for text, content in CASES.values():
        folder = tmp_path_factory.mktemp("limit")
        (folder / "s.lane").write_text(text)
        content(folder / "f") if callable(content) else (folder / "f").write_text(content)
        paths.append(folder / "s.lane")
    done = subprocess.run(
        [sys.executable, "-c", LOAD_EACH, *paths], capture_output=True, text=True, timeout=600
    )
    assert done.returncode == 0, done.stderr
    return dict(zip(CASES, map(json.loads, done.stdout.splitlines()), strict=True))


@pytest.mark.parametrize("case", CASES)
def test_the_limit_is_named(case, said):
    expected = (
        f"the limit is {getattr(limits, case.split()[0]):,}"
        if case.startswith("MAX")
        else "a pipe or a device"
    )
    assert expected in said[case]


def test_reading_stops_after_a_few_screens_of_faults(refusal):
    message = refusal("x y\n" * 100_000)
    assert message.count("error:") == 201 and "there are more errors" in message


def test_nesting_up_to_the_limit_works(scenario):
    depth = limits.MAX_NESTING - 5
    assert scenario("separation " + "abs(" * depth + "7" + ")" * depth).separation.value == 7


def test_the_limits_in_the_manual_are_true():
    page = (Path(__file__).parents[2] / "docs" / "limits.md").read_text(encoding="utf-8")
    stated = set(re.findall(r"\d+(?:,\d{3})*(?: MB)?", page))
    values = {name: value for name, value in vars(limits).items() if name.startswith("MAX_")}
    values |= {"MAX_VERTICAL": 100 * limits.MAX_VERTICAL}
    spelled = {name: f"{x // 10**6} MB" if "BYTES" in name else f"{x:,}" for name, x in values.items()}
    assert [name for name in spelled if spelled[name] not in stated] == ["MAX_NUMBER"]
    assert limits.MAX_NUMBER == 10**12 and "10¹²" in page
