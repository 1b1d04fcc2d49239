"""Holds Airlane against brute force on scenarios that mix all features, and prints each that fails.

python -m tests.properties.mixed.long_run --count 20000
"""

import argparse
import sys
import tempfile
import time
import traceback
from collections import Counter

from tests.properties.mixed.cases import Case


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=1000, help="how many cases")
    parser.add_argument("--first", type=int, default=1, metavar="SEED", help="the seed of the first case")
    arguments = parser.parse_args()
    seen, failed, started = Counter(), 0, time.monotonic()
    for done, seed in enumerate(range(arguments.first, arguments.first + arguments.count), start=1):
        with tempfile.TemporaryDirectory() as folder:
            case = Case(seed, folder)
            try:
                case.run()
            except Exception:
                failed += 1
                print(f"== --first {seed} --count 1\n{case.listing()}{traceback.format_exc(-2)}", flush=True)
        seen.update(case.seen)
        if done % 200 == 0 or done == arguments.count:
            pace = f"{1000 * (time.monotonic() - started) / done:.0f} ms each"
            print(f"{done:,} cases, {failed:,} failed, {pace}; the next seed is {seed + 1}", file=sys.stderr)
    for name, count in sorted(seen.items()):
        print(f"{count / arguments.count:5.0%}  {name}", file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
