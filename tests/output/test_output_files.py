import errno
import os
import stat
import subprocess
import sys
import threading

import pytest

from airlane import ScenarioError
from airlane.output.files import whole_file, write_file


@pytest.fixture
def earlier(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("earlier")
    return path


@pytest.mark.parametrize(
    ("error", "seen"),
    [
        (OSError(errno.ENOSPC, "No space left on device"), ScenarioError),
        (KeyboardInterrupt(), KeyboardInterrupt),
    ],
)
def test_a_failure_leaves_the_earlier_file_and_nothing_else(earlier, error, seen):
    with pytest.raises(seen), whole_file(earlier) as file:
        file.write(b"half")
        raise error
    assert earlier.read_text() == "earlier"
    assert list(earlier.parent.iterdir()) == [earlier]


def test_a_kill_leaves_the_earlier_file(earlier):
    program = (
        "import os, sys; from airlane.output.files import whole_file\n"
        "with whole_file(sys.argv[1]) as file: file.write(b'half'); file.flush(); os.kill(os.getpid(), 9)"
    )
    assert subprocess.run([sys.executable, "-c", program, earlier]).returncode == -9
    assert earlier.read_text() == "earlier"


def test_a_replaced_file_keeps_its_permissions_and_the_links_to_it(earlier, tmp_path):
    earlier.chmod(0o640)
    link = tmp_path / "link.csv"
    link.symlink_to(earlier)
    write_file(link, "later")
    assert link.is_symlink()
    assert (earlier.read_text(), stat.S_IMODE(earlier.stat().st_mode)) == ("later", 0o640)


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_an_input_is_known_by_any_name(earlier, tmp_path, link):
    link(earlier, tmp_path / "alias.csv")
    with pytest.raises(ScenarioError, match="is an input"):
        write_file(tmp_path / "alias.csv", "later", [earlier])


@pytest.mark.parametrize(
    ("name", "words"), [("no/a.csv", "no folder"), (".", "a folder"), ("x" * 300, "too long")]
)
def test_impossible_paths_are_named(tmp_path, name, words):
    with pytest.raises(ScenarioError, match=words):
        write_file(tmp_path / name, "text")


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe, received = tmp_path / "pipe", []
    os.mkfifo(pipe)
    reader = threading.Thread(target=lambda: received.append(pipe.read_text()), daemon=True)
    reader.start()
    write_file(pipe, "text")
    reader.join(10)
    assert received == ["text"]
    assert pipe.is_fifo()
