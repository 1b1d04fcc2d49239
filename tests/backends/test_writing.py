import gzip
import io
from dataclasses import replace

import pytest

from airlane_backends import writers
from airlane_backends.portable import portable
from airlane_backends.writers import write_model
from airlane_compiler.mip import Block
from tests.backends.mips import INF, dense_mip, market_split, optimum, random_mip
from tests.backends.outside import READERS, solve_file

HOSTILE = 'rule "Ünï\nEnd\r\x1b\x00 \\* ' + "long " * 200
TRAPS = {
    "an integer with no upper bound": (dense_mip([-1], 0, INF, [(-INF, [2], 15)]), -7),
    "an integer with no lower bound": (dense_mip([1], -INF, 4, [(-7, [2], INF)]), -3),
    "a free integer": (dense_mip([1], -INF, INF, [(-7, [2], INF)]), -3),
    "negative bounds": (dense_mip([-1, 1], [-INF, -9], -2, [(-50, [1, 1], INF)], integer=[False, True]), -7),
    "fractional bounds": (dense_mip([1, -1], 0.5, 3.5, [(0, [1, 1], INF)]), -2),
    "both ends of ranges": (dense_mip([1, -1], 0, 9, [(2, [1, 0], 5), (3, [0, 1], 6)], origin=HOSTILE), -4),
    "a constant": (dense_mip([1], 0, 1, [(1, [1], 1)], offset=-2.5), -1.5),
    "an unused column": (dense_mip([1, 0, 0], 0, [1, 1, 5], [(1, [1, 0, 0], 1)]), 1),
    "no objective": (dense_mip([0], 0, 1, [(1, [1], 1)]), 0),
    "no rows": (dense_mip([-1], 0, 1), -1),
    "nothing": (dense_mip([], 0, 1), 0),
    "idle rows": (dense_mip([-1], 0, 3, [(0, [0], 1), (-INF, [1], INF), (-1, [1e-12], 1), (0, [1], 2)]), -2),
    "an impossible empty row": (dense_mip([1], 0, 1, [(1, [0], 1)]), None),
    "crossed bounds": (dense_mip([1], 2, 1, [(0, [1], 5)]), None),
    "crossed sides": (dense_mip([1], 0, 9, [(3, [1], 2)]), None),
    "exponents": (dense_mip([1e-5, 1e6], 0, 1e5, [(1, [1e-5, 0], INF)], integer=False), 1),
}


def written(mip, form, **options):
    file = io.BytesIO()
    write_model(portable(mip), file, form, **options)
    return file.getvalue()


def with_longest_names(mip):
    def block(letter, count):
        return (Block(count, lambda: [f"{letter}({index:061})" for index in range(count)]),)

    return replace(mip, column_blocks=block("x", mip.column_count), row_blocks=block("r", mip.row_count))


@pytest.mark.parametrize("form", ["mps", "lp"])
@pytest.mark.parametrize("solver", READERS)
def test_every_reader_finds_the_true_optimum(solver, form, tmp_path):
    cases = TRAPS | {
        seed: (with_longest_names(random_mip(seed)), optimum(random_mip(seed))) for seed in range(6)
    }
    path = tmp_path / f"model.{form}"
    for name, (mip, best) in cases.items():
        path.write_bytes(written(mip, form, heading=[HOSTILE]))
        assert solve_file(solver, path) == pytest.approx(best, abs=1e-6), name


def test_the_text_of_a_small_model():
    rows = [(1, [1, -2.5, 0], 4), (-0.0, [0, 1, 1], -0.0)]
    mip = dense_mip([3, 0, -1], [0, -1, 0], [1, 7, INF], rows, [True, True, False], "day.lane:3: rule gate")
    assert written(mip, "lp").decode().splitlines() == [
        "Minimize",
        " cost: + 3 x(0) - x(2)",
        "Subject To",
        "\\ day.lane:3: rule gate",
        " r(0): + x(0) - 2.5 x(1) >= 1",
        " upper.side(1): + x(0) - 2.5 x(1) <= 4",
        " r(1): + x(1) + x(2) = 0",
        "Bounds",
        " -1 <= x(1) <= 7",
        " 0 <= x(2) <= +inf",
        "Generals",
        " x(1)",
        "Binaries",
        " x(0)",
        "End",
    ]
    assert "    x(1)      r(0)      -2.5" in written(mip, "mps").decode().splitlines()


@pytest.mark.parametrize("form", ["mps", "lp"])
def test_lines_are_short_and_plain(form):
    mip = market_split()
    mip = with_longest_names(replace(mip, values=mip.values * -1.2345678901234567e-7, cost=mip.cost / 3))
    lines = written(mip, form, heading=[HOSTILE]).decode("ascii").split("\n")
    assert all(len(line) < 255 and line.isprintable() for line in lines)


@pytest.mark.parametrize("form", ["mps", "lp"])
def test_slices_leave_no_seams(form, monkeypatch):
    whole = written(market_split(), form)
    for size in (1, 7, 60):
        monkeypatch.setattr(writers, "SLICE", size)
        assert written(market_split(), form).split() == whole.split()


def test_gzip_holds_the_same_text_and_no_date():
    packed = written(market_split(), "mps", compressed=True)
    assert gzip.decompress(packed) == written(market_split(), "mps")
    assert packed[3:8] == bytes(5)


@pytest.mark.parametrize("value", [float("nan"), INF, -1e20])
def test_a_coefficient_that_no_solver_takes_is_refused(value):
    with pytest.raises(ValueError, match="too large"):
        portable(dense_mip([value], 0, 1))
