"""Times since the start of a simulation, in seconds."""

import re

_HOURS = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d))?")


def clock(seconds: int) -> str:
    """Return a time in hours and minutes."""
    return f"{seconds // 3600}:{seconds // 60 % 60:02}"


def seconds_in(text: str) -> int | None:
    """Return the time in a text such as ``7:30``, or None for any other text."""
    found = _HOURS.fullmatch(text.strip())
    if found is None:
        return None
    hours, minutes, seconds = (int(part or 0) for part in found.groups())
    return 3600 * hours + 60 * minutes + seconds
