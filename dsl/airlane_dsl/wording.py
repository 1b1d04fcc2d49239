"""Numbers and times as users read them."""

from airlane_dsl.expressions import Number


def plain(number: Number | float) -> int | float:
    """The number as JSON holds it: an int if it is whole."""
    return int(number) if number == int(number) else float(number)


def clock(minute: Number) -> str:
    """`08:05`, `08:05:30`, `25:10` on the next day, or `-00:05` before the first."""
    hours, seconds = divmod(abs(minute) * 60, 3600)
    minutes, seconds = divmod(seconds, 60)
    text = f"{'-' if minute < 0 else ''}{hours:02}:{minutes:02}"
    if seconds:
        text += ":" + f"{float(seconds):09.6f}".rstrip("0").rstrip(".")
    return text
