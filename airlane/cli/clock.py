"""The start of the process, from which time limits count."""

import time

#: On the clock of `time.monotonic`. Python's own start-up is all computation.
STARTED = time.monotonic() - min(time.process_time(), 0.2)
