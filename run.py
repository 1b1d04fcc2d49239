"""Set Airlane up in .venv if need be, and run it. This needs only Python 3.11 or later.

python3 run.py solve examples/first.lane    any airlane command
python3 run.py test                         the tests; further arguments go to pytest

AIRLANE_VENV names another folder for the environment.
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = Path(os.environ.get("AIRLANE_VENV") or ROOT / ".venv").resolve()
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(extra: str) -> None:
    """Install the checkout, unless that has been done since it moved or its dependencies changed."""
    stamp = VENV / f"airlane-{extra or 'base'}.stamp"
    state = hashlib.sha256(os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == state:
        return
    print(f"Installing Airlane in {VENV}. This takes a minute, once.", file=sys.stderr)
    if not (PYTHON.exists() and any(PYTHON.parent.glob("pip*"))):
        set_up_with([sys.executable, "-m", "venv", str(VENV)], "On Debian and Ubuntu, install python3-venv.")
    target = f".[{extra}]" if extra else "."
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-e", target]
    set_up_with(pip, "pip's own message is above.")
    stamp.write_text(state)


def set_up_with(command: list[str], hint: str) -> None:
    # Standard output is kept for Airlane's results.
    if subprocess.call(command, cwd=ROOT, stdout=sys.stderr):
        print(f"Could not set Airlane up. {hint}", file=sys.stderr)
        sys.exit(2)


def main(arguments: list[str]) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036 - this script is what an older Python meets first
        sys.exit("Airlane needs Python 3.11 or later.")
    if arguments[:1] == ["test"]:
        install("test")
        os.chdir(ROOT)
        command = [str(PYTHON), "-m", "pytest", "-n", "auto", *arguments[1:]]
    else:
        install("")
        # -P keeps the user's own Python files from standing in for modules.
        command = [str(PYTHON), "-P", "-m", "airlane", *arguments]
    if os.name == "nt":
        sys.exit(subprocess.call(command))
    os.execv(PYTHON, command)


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
