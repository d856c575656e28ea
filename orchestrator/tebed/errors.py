"""The errors that reach users. Each message names the place, the cause and the cure."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

# The flags that messages name, as the arguments of the Python API
ARGUMENTS = {
    "after --links": "as the argument links",
    "after --nodes": "as the argument nodes",
    "--beacons": "beacons",
    "--coordinates lat,lon": 'coordinates="lat,lon"',
    "--coordinates lon,lat": 'coordinates="lon,lat"',
    "--coordinates metres": 'coordinates="metres"',
    "--coordinates": "coordinates",
    "--links": "links",
    "--measured": "load_measured()",
    "--min-quality": "min_quality",
    "--nodes": "nodes",
    "--out": "out",
    "--part": "part",
    "--platform esp32": 'platform="esp32"',
    "--platform": "platform",
    "--range": "range_m",
    "--chip-speed": "chip_speed=True",
    "--virtual": "virtual=True",
}
_FLAG = rf"(?<![^\s(])(?P<flag>{'|'.join(ARGUMENTS)})(?![\w-])(?: (?=FILE|METRES|-?[0-9]|nan\b|inf\b))?"


class TebedError(Exception):
    """A check or a board failed. Every error of tebed is one of these, and its text names the cure."""

    exit_status = 1


class InputError(TebedError):
    """A file or an argument is wrong. The text names the file and line, or the argument, and the cure."""

    exit_status = 2


def with_arguments(message: str, *own_texts: object) -> str:
    """A message as a program's author needs it. `own_texts`, such as the user's paths, stay as they are."""
    pattern = "|".join([*(re.escape(str(text)) for text in own_texts if " --" in f" {text}"), _FLAG])

    def argument(found: re.Match[str]) -> str:
        written = ARGUMENTS.get(found["flag"], found[0])
        if not written.isidentifier():
            return written
        return f"{written}=" if found[0].endswith(" ") else f"`{written}`"

    return re.sub(pattern, argument, message)


@contextmanager
def naming_arguments(*own_texts: object) -> Iterator[None]:
    """For the Python API, whose errors name arguments where those of a command name flags."""
    try:
        yield
    except TebedError as error:
        error.args = (with_arguments(str(error), *own_texts),)
        raise
