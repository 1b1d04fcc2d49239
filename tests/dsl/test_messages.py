"""Every kind of message, word for word."""

import contextlib
import pickle
import re
import tempfile
from pathlib import Path

import pytest

from airlane_dsl.loading.loader import loads
from airlane_dsl.messages import Message, Place, ScenarioError, add_line, fixes_of

GOLDEN = Path(__file__).with_name("messages.txt")
CASE = re.compile(r"^=== ([^\n]*)\n(.*?)^---\n(.*?)(?=^=== |\Z)", re.M | re.S)
FILES = {
    "base.lane": "tracks A, B\nlevels west FL310..FL390\ndefault mach 0.84, wake H, pbcs true\n"
    "flight UA1 track A, level 350, time 08:00\nflight DL7 track A, level 350, time 08:05\n",
    "routed.lane": "lateral 50 NM\nlevels west FL350\ndefault mach 0.84, level FL350\n"
    'default route "55N020W 55N030W"\n'
    "flight UA1 time 08:00\nflight DL7 time 08:05\n",
    "headed.csv": "flight,time,spacing (km)\nX,09:00,80\n",
    "cycle.lane": 'include "back.lane"\n',
    "back.lane": 'include "cycle.lane"\n',
    "gaps.csv": ",0,1\n0,4,5\n1,3,3\n",
    "demand.csv": "Callsign,Track,Level,Entry time\nX,A,350,08:00\n",
    "faulty.csv": "flight,track,level,time,Delay cost\nX,A,high,08:00\nY,B,350,08:00,lots\n"
    ",A,350,08:00\nZ,A,350\nW,A,350,08:00,1,5\n",
    "ambiguous.csv": "flight;track;level;time;drop_cost\nX;A;350;805;1.250\nY;A;350;1130;2.500\n",
}


def said(text, folder):
    for name, content in FILES.items():
        (folder / name).write_text(content, encoding="utf-8")
    with contextlib.chdir(folder):
        try:
            messages = loads(text, name="s.lane").warnings
        except ScenarioError as error:
            messages = error.messages
    return "".join(f"{message}\n" for message in messages) + "\n"


CASES = CASE.findall(GOLDEN.read_text(encoding="utf-8"))


@pytest.mark.parametrize(("text", "expected"), [case[1:] for case in CASES], ids=[case[0] for case in CASES])
def test_golden(text, expected, tmp_path):
    assert expected.strip()
    assert said(text, tmp_path).rstrip() == expected.rstrip()


@pytest.mark.parametrize("before", ["\tx = ", "\x1b[31m ", "a" * 5000])
def test_the_mark_stays_under_its_character(before):
    _, line, mark = str(Message(Place("f", 1, len(before) + 1, before + "@ rest"), "bad")).split("\n")
    assert line[mark.index("^")] == "@"
    assert line.isprintable() and len(line) < 200


def test_a_hint_keeps_its_fixes_in_a_longer_text_and_in_another_process():
    hint = pickle.loads(pickle.dumps("first, " + add_line("step 1") + "; or " + add_line("step 2")))
    assert hint == "first, add a line such as: step 1; or add a line such as: step 2"
    assert [fix.new for fix in fixes_of(hint)] == ["step 1", "step 2"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        fresh = CASE.sub(
            lambda case: f"=== {case[1]}\n{case[2]}---\n{said(case[2], Path(scratch))}",
            GOLDEN.read_text(encoding="utf-8"),
        )
    GOLDEN.write_text(fresh.rstrip() + "\n", encoding="utf-8")
