"""Reading fields of text, which may be missing, empty or nonsense."""

import re

_NUMBER = re.compile(r"[-+]?(?:\d{1,12}(?:\.\d*)?|\.\d+)")
_STATION = re.compile(r"[A-Za-z0-9]{1,8}")


def number(text: str) -> float | None:
    if not _NUMBER.fullmatch(text):
        return None
    return int(text) if text.isdigit() else float(text)


def count(text: str) -> int | None:
    value = number(text)
    return None if value is None else int(value)


def station(text: str) -> str:
    """Only letters and digits, since it goes into sentences and tables."""
    return text if _STATION.fullmatch(text) else ""
