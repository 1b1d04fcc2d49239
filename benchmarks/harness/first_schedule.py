"""The `airlane` command, which also writes down when it first had a checked schedule.

python first_schedule.py FILE ARGUMENT...
"""

import sys
import time
from pathlib import Path

from airlane import cli
from airlane.cli.clock import STARTED
from airlane_search import settings

NOTE = Path(sys.argv.pop(1))


class NotingMonitor(settings.Monitor):
    def __setattr__(self, name: str, value: object) -> None:
        # The solves behind an explanation have monitors too, which start later.
        if name == "first_schedule" and value is not None and self.started == STARTED:
            # This clock is the same in every process, so the parent can count from its own start.
            NOTE.write_text(repr(time.monotonic()))
        super().__setattr__(name, value)


settings.Monitor = NotingMonitor  # type: ignore[misc]
cli.main()
