"""Fuzzes one reader with atheris: python fuzz/run.py READER SECONDS

An input that crashes the reader, or keeps it busy for ten seconds, is saved in fuzz/failures/READER/, where
the tests replay it.
"""

import argparse
import importlib
import pkgutil
import re
import sys
import tempfile
from pathlib import Path

import atheris

HERE = Path(__file__).resolve().parent
READERS = ("scenario", "table", "message", "plans", "places", "solution")


def write_dictionary(seeds: Path, path: Path) -> None:
    """The words of the seeds, which mutation alone would take long to find."""
    words = {word for seed in seeds.iterdir() for word in re.findall(rb"[\w.:<>=]{2,20}", seed.read_bytes())}
    path.write_bytes(b"".join(b'"%s"\n' % word for word in sorted(words)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reader", choices=READERS)
    parser.add_argument("seconds", type=int)
    parser.add_argument("--corpus", type=Path, help="a folder that keeps what was learned for the next run")
    arguments = parser.parse_args()
    sys.path.insert(0, str(HERE.parent))
    with atheris.instrument_imports(
        include=["airlane", "airlane_dsl", "airlane_backends", "airlane_compiler"]
    ):
        from fuzz.targets import Targets

        # These would otherwise load on first use, too late to be instrumented.
        importlib.import_module("airlane_compiler.formulations.readback")
        for module in pkgutil.walk_packages(importlib.import_module("airlane_dsl").__path__, "airlane_dsl."):
            importlib.import_module(module.name)
    seeds, failures = HERE / "seeds" / arguments.reader, HERE / "failures" / arguments.reader
    failures.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        corpus = arguments.corpus or Path(scratch, "corpus")
        corpus.mkdir(parents=True, exist_ok=True)
        write_dictionary(seeds, Path(scratch, "words"))
        options = [
            f"-max_total_time={arguments.seconds}",
            "-timeout=10",
            "-rss_limit_mb=1500",
            "-max_len=6000",
            f"-dict={scratch}/words",
            f"-artifact_prefix={failures}/",
        ]
        target = getattr(Targets(Path(scratch, "files")), arguments.reader)
        atheris.Setup([sys.argv[0], *options, str(corpus), str(seeds), str(failures)], target)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
