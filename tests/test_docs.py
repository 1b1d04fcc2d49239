"""The examples in the README and the manual are run, and must give what the page shows.

A `lane` block must load. A first line `# file: NAME` in a `lane` or `csv` block saves it for later blocks.
In the output of a `console` block, and in the `# prints:` comments of a `python` block, `...` stands for any
text, or on a line of its own for any lines; times in seconds may differ. Messages on standard error may
stand before the results, after them, or be left out. A command shown with no output need only succeed.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import airlane
from tests.backends.mips import need

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
#: The command as a shell function, so that the pages are tried on this checkout even if it is not installed.
AIRLANE = f'airlane() {{ {shlex.quote(sys.executable)} -P -m airlane "$@"; }}'
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.M | re.S)
SECONDS = re.compile(r'(?<="seconds": )[\d.e-]+| *\d+\.\d+(?= s\b)')
TIMED_TABLE = re.compile(r"  (Seconds|Spread s)$", re.M)
LAST_COLUMNS = re.compile(r" +\d+\.\d\d( +\d+\.\d\d to \d+\.\d\d)?$", re.M)


def tidy(text):
    if TIMED_TABLE.search(text):
        text = LAST_COLUMNS.sub(" T", text)
    return [SECONDS.sub("T", line.rstrip()) for line in text.rstrip().splitlines()]


def matches(shown, real):
    pattern = "".join(
        r"(?:.*\n)*?" if line.strip() == "..." else ".*".join(map(re.escape, line.split("..."))) + "\n"
        for line in tidy(shown)
    )
    return re.fullmatch(pattern, "".join(line + "\n" for line in tidy(real))) is not None


def run(command, folder):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return subprocess.run(
        command,
        cwd=folder,
        env={**os.environ, "PATH": path, "PYTHONIOENCODING": "utf-8"},
        capture_output=True,
        encoding="utf-8",
        timeout=120,
    )


def check_console(text, folder):
    status = 0
    for command, shown in re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", text, re.M):
        # Each command has a shell of its own, which is given the last one's status for `echo $?`.
        done = run(["bash", "-c", f"{AIRLANE}; (exit {status}); {command}"], folder)
        status = done.returncode
        forms = (done.stdout + done.stderr, done.stderr + done.stdout, done.stdout)
        complaint = f"$ {command}\nshows:\n{shown}\nbut gives status {status} and:\n{forms[0]}"
        assert status in ((0, 1, 2, 3) if shown.strip() else (0,)), complaint
        assert not shown.strip() or any(matches(shown, form) for form in forms), complaint


def check_python(blocks, folder):
    program = "\n".join(blocks)
    done = run([sys.executable, "-c", program], folder)
    assert done.returncode == 0, done.stderr
    shown = "".join(f"...\n{line}\n" for line in re.findall(r"# prints: (.*)", program)) + "..."
    assert matches(shown, done.stdout), f"shows:\n{shown}\nbut gives:\n{done.stdout}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_on_the_page(page, examples, tmp_path):
    shutil.copytree(examples, tmp_path / "examples")
    python = []
    for tool in re.findall(r"(?m)^(?:\$|import) (pdflatex|xpress)\b", page.read_text(encoding="utf-8")):
        need(tool)
    for language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        named = re.match(r"# file: (\S+)\n", text) if language in ("lane", "csv") else None
        if named:
            # A scenario keeps the line, so that the line numbers in messages are those on the page.
            content = text if language == "lane" else text[named.end() :]
            (tmp_path / named[1]).write_text(content, encoding="utf-8")
        if language == "lane":
            airlane.loads(text, folder=tmp_path)
        elif language == "console":
            check_console(text, tmp_path)
        elif language == "python":
            python.append(text)
    if python:
        check_python(python, tmp_path)


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text(encoding="utf-8")), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text(encoding="utf-8")))
    broken = []
    for file, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]*)(?:#([^)\s]*))?\)", prose):
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{file}#{anchor}")
    assert broken == []


@pytest.mark.parametrize(
    ("shown", "real", "same"),
    [
        ("cost 16\n", "cost 16\n", True),
        ("cost 16\n", "cost 17\n", False),
        ("cost 16\n", "cost 16\nmore\n", False),
        ("a\n...\nz\n", "a\nb\nc\nz\n", True),
        ("a\n...\nz\n", "a\nz\n", True),
        ("a\n...\nz\n", "a\nb\n", False),
        ("cost ..., proven\n", "cost 5, proven\n", True),
        ("Cost  Seconds\n   9     0.05\n", "Cost  Seconds\n   9    12.00\n", True),
        ("Cost  Seconds\n   9     0.05\n", "Cost  Seconds\n   8     0.05\n", False),
        ("took 0.25 s\n", "took 11.50 s\n", True),
    ],
)
def test_how_output_is_compared(shown, real, same):
    assert matches(shown, real) is same
