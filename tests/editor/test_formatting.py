"""The formatter's layout, and that it keeps the meaning of generated scenarios."""

import dataclasses
import random
import re
from pathlib import Path

import pytest

from airlane.editor.formatting import formatted, formatted_bytes
from airlane_dsl.loading.loader import loads
from airlane_dsl.messages import Place, ScenarioError
from airlane_dsl.syntax.tokens import TOKEN
from tests.properties.routes.worlds import route_world
from tests.properties.small import small_world

ROOT = Path(__file__).parents[2]

LAYOUTS = [
    ("TRACKS  A ,B,C", "tracks A, B, C"),
    ("  levels\twest FL310 .. FL390 BY 20", "levels west FL310..FL390 by 20"),
    ("track A via 54 / 20,55/30", "track A via 54/20, 55/30"),
    ("let heavy ( f )=f . wake=='H'", "let heavy(f) = f.wake == 'H'"),
    ("flight A time(1+2),x [1]", "flight A time (1 + 2), x [1]"),
    ("param p=- 2 ^ - 1*- ( 3 )", "param p = -2^-1 * -(3)"),
    ("cost c : | | a | - | b | | * gap [ a,b ]", "cost c: ||a| - |b|| * gap[a, b]"),
    ("rule r:NOT(a IN[1,2])AND b in c..c+5", "rule r: not (a in [1, 2]) and b in c .. c + 5"),
    ("rule r : for h in 10:00 .. 18:00 by 1  h : x≤1", "rule r: for h in 10:00..18:00 by 1 h: x ≤ 1"),
    ("let x=f . 2nd", "let x = f . 2nd"),
    ("TRACK A west 340 Closed", "track A west 340 Closed"),
    ("flight Rule Track In,Not 1", "flight Rule Track In, Not 1"),
    ("param p = 11:00+-5", "param p = 11:00 +- 5"),
    ("param p = 11:00 + -5", "param p = 11:00 + -5"),
    ('title  "a  # b"#c  d  ', 'title "a  # b"  #c  d'),
    ("var open [ t in tracks ] : BOOL", "var open[t in tracks]: bool"),
    ("var x:real - 1 .. 1", "var x: real -1..1"),
    ('table fuel [ a,b ] FROM"f.csv"', 'table fuel[a, b] from "f.csv"'),
    ("rule r COSTS(5):for f,g in Ordered Pairs:x", "rule r costs (5): for f, g in ordered pairs: x"),
    ("area s closed 12:00 .. 14:00 ,FL330 .. FL370", "area s closed 12:00..14:00, FL330..FL370"),
    ("Minimize drop ,Then total", "minimize drop, then total"),
    ("AMEND Flight  UA1  max_delay 0", "amend flight UA1 max_delay 0"),
    ("\n\n  # one\nstep 1\n\n \n\nuse icao\n\n", "# one\nstep 1\n\nuse icao"),
    (
        "flight A x 1\nflight BAW117 x 2\nflight AVeryLongCallSign x 3\n\nflight B x 4\nflight CC",
        "flight A      x 1\nflight BAW117 x 2\nflight AVeryLongCallSign x 3\n\nflight B  x 4\nflight CC",
    ),
    (
        "rule r:\n for f in flights:\n# why\n sum(\nx\nfor g in flights\n# last\n) <=\n 3",
        "rule r:\n    for f in flights:\n        # why\n        sum(\n"
        "            x\n            for g in flights\n            # last\n        ) <=\n        3",
    ),
    (
        "let g =\n if a\n then 1\n else if b then 2\n else\n 3",
        "let g =\n    if a\n        then 1\n        else if b then 2\n        else\n            3",
    ),
    ("cost c: max(\n1,\n2\n  )", "cost c: max(\n    1,\n    2\n)"),
    ('flight\u00a0"a\u00a0e\u0301"\u00a0x\u200b  1', 'flight "a\u00a0e\u0301" x\u200b 1'),
]


@pytest.mark.parametrize(("written", "expected"), LAYOUTS)
def test_layout(written, expected):
    assert formatted(written) == expected + "\n"
    assert formatted(expected + "\n") == expected + "\n"


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("", ""),
        (" \n\n", ""),
        ("step  1\r\n\r\n\r\nuse  icao", "step 1\r\n\r\nuse icao\r\n"),
        ("step  1\ruse  icao\r", "step 1\ruse icao\r"),
        ("step  1\r\n# a\nuse  icao\r\n", "step 1\r\n# a\nuse icao\r\n"),
        ("# a\u2028step  1\n", "# a\u2028step 1\n"),
    ],
)
def test_each_line_keeps_its_end(written, expected):
    assert formatted(written) == expected


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [("", "utf-8"), ("", "cp1252"), ("", "utf-16-le")]
    + [("\ufeff", each) for each in ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")],
)
def test_a_file_keeps_its_encoding(mark, encoding):
    written, expected = '  title  "Zürich"#é\r\n', 'title "Zürich"  #é\r\n'
    assert formatted_bytes((mark + written).encode(encoding), "s") == (mark + expected).encode(encoding)


def test_a_file_in_two_encodings_is_refused():
    with pytest.raises(ScenarioError, match="mixes two encodings"):
        formatted_bytes("# éé ".encode() + b"\xe9\nstep  1\n", "s")


def test_syntax_errors_are_those_of_check():
    text = "tracks A B\nlevels west 1\nseperation 10\n"
    with pytest.raises(ScenarioError) as formatting:
        formatted(text)
    with pytest.raises(ScenarioError) as loading:
        loads(text)
    assert formatting.value.messages == loading.value.messages
    assert len(formatting.value.messages) == 2


@pytest.mark.parametrize(
    "path",
    [*sorted((ROOT / "examples").rglob("*.lane")), *sorted((ROOT / "dsl").rglob("*.lane"))],
    ids=lambda path: path.name,
)
def test_the_examples_and_libraries_are_formatted(path):
    assert formatted_bytes(path.read_bytes(), path.name) == path.read_bytes(), f"run: airlane format {path}"


def scrambled(text, dice, breaks):
    """The same statements with other spaces, and perhaps with line breaks and comments."""
    lines, comments = [], []

    def comment():
        comments.append(f'#{dice.choice(("", " ", "# "))}{len(comments)} é "(,  rule')
        return comments[-1]

    for line in text.splitlines():
        out = ""
        for match in TOKEN.finditer(line):
            word = match[match.lastgroup]
            gap = dice.choice((" ", " ", "  ", "\t", "\u00a0"))
            if not out:
                word, gap = dice.choice((word, word.upper(), word.title())), ""
            elif out[-1] == "-":
                gap = match[0].removesuffix(word)
            elif breaks and dice.random() < 0.08:
                gap = (
                    (f" {comment()}" if dice.random() < 0.3 else "")
                    + "\n" * dice.randint(1, 3)
                    + " " * dice.randint(1, 9)
                )
            elif (out[-1] in "([," or word in "()[],") and dice.random() < 0.5:
                gap = ""
            out += gap + word
        lines.append(out)
        if breaks and dice.random() < 0.2:
            lines.append(" " * dice.randint(0, 3) + comment())
    return "\n".join(lines), comments


def without_places(value):
    if isinstance(value, Place):
        return None
    if dataclasses.is_dataclass(value):
        return type(value), [
            without_places(getattr(value, each.name))
            for each in dataclasses.fields(value)
            if each.name not in ("text", "columns")
        ]
    if isinstance(value, dict):
        return {key: without_places(each) for key, each in value.items()}
    if isinstance(value, tuple | list):
        return [without_places(each) for each in value]
    return value.tolist() if hasattr(value, "tolist") else value


def meaning(text, folder):
    try:
        return without_places(loads(text, folder=folder))
    except ScenarioError as error:
        return [message.cause for message in error.messages]


@pytest.mark.parametrize("seed", range(40))
def test_formatting_is_stable_and_keeps_meaning_and_comments(seed, tmp_path):
    dice = random.Random(seed)
    world = small_world(seed) if seed % 4 else route_world(seed)
    for name, content in (world.files() if seed % 4 else world.files).items():
        (tmp_path / name).write_text(content)
    assert formatted(scrambled(world.text(), dice, breaks=False)[0] + "\n") == formatted(world.text())

    text, comments = scrambled(world.text(), dice, breaks=True)
    line_end = dice.choice(("\n", "\r\n"))
    result = formatted(text.replace("\n", line_end))
    assert formatted(result) == result
    assert re.findall(r"#[^\r\n]*", result) == comments
    assert set(re.findall(r"[\r\n]+?(?<=\n)", result)) == {line_end}
    assert meaning(result, tmp_path) == meaning(text, tmp_path) == meaning(world.text(), tmp_path)
