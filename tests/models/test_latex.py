"""The formulation as LaTeX, typeset by a real one."""

import subprocess

import pytest

import airlane
from airlane.models.latex import latex_of
from airlane.models.notation import Plain
from tests.backends.mips import need
from tests.backends.scenarios import PLAIN, SCENARIOS
from tests.models.test_model import FORMULATIONS, STUDY

HOSTILE = r"\\input{x} $&#%_^~ <é中> \\\\ ]} --"


def typeset(documents, folder):
    """All in one run, since each would take as long."""
    need("pdflatex")
    head, bodies = documents[0].partition(r"\begin{document}")[0], []
    for each in documents:
        assert each.startswith(head)
        bodies.append(each.partition(r"\begin{document}")[2].partition(r"\end{document}")[0])
    (folder / "m.tex").write_text(
        head + r"\begin{document}" + r"\newpage".join(bodies) + r"\end{document}", "ascii"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-no-shell-escape", "m.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-1500:]
    return (folder / "m.log").read_text("latin-1")


def test_every_example_typesets_within_the_margins(examples, tmp_path):
    scenarios = [
        *map(airlane.load, sorted(examples.glob("*.lane"))),
        *map(airlane.loads, [*SCENARIOS.values(), STUDY]),
    ]
    documents = [
        latex_of(each, name) for each in scenarios for name in FORMULATIONS[: 2 if each.geometry else 4]
    ]
    log = typeset(documents, tmp_path)
    assert "Overfull \\hbox" not in log and "Missing character" not in log


def test_a_users_text_stays_text(tmp_path):
    text = PLAIN + 'title @\nflight @ track 1, level 1, time 09:00, "a%b" @\ndefault "a%b" "c"\n'
    text += 'var "v_&": 0..1\nrule @: for "#" in flights where "#"."a%b" != @: delay("#") <= "v_&"\n'
    text = text.replace("@", f'"{HOSTILE}"')
    document = airlane.compile(airlane.loads(text)).latex()
    assert "input{" not in document and "%" not in document and r"\'{e}" in document
    assert "Missing character" not in typeset([document], tmp_path)


@pytest.mark.parametrize(
    "written",
    [
        "time(F0) - (time(F1) - time(F2)) >= 2 * (delay(F0) + 1) / 3",
        "(-delay(F0))^2 + (delay(F0)^2)^2 - -early(F1) <= 9",
        "(delay(F0) > 1 implies delay(F1) > 1) implies not (delay(F2) > 1 or F3.time > 1) and level(F0) == 1",
        "(if level(F0) == 2 then 3 else delay(F1)) + max(delay(f) for f in flights where f.time > 480) <= 4",
    ],
)
def test_what_is_printed_means_what_was_written(written):
    def printed(text):
        scenario = airlane.loads(f"{PLAIN}rule r: {text}")
        return Plain(scenario).written(scenario.rules[0].instances.body)

    assert printed(written) == written
