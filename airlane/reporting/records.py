from airlane.output.records import Record


def record_page(record: Record) -> str:
    return ""
