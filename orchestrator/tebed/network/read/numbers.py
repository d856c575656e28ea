"""Numbers as people write them: decimal points or commas, grouped thousands, percentages."""

import re
from collections.abc import Callable

from tebed.errors import InputError

_MISSING = frozenset(["", "-", "--", "?", "na", "n/a", "#n/a", "nan", "none", "null"])
_PLAIN = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,'\u2019\s])[0-9]{3}(\1[0-9]{3})*((?!\1)[.,][0-9]+)?")
_LARGEST = 1e12


def parse_number(text: str) -> float | None:
    """The value, taking a lone comma or point for the decimal mark, or None if the text is no number."""
    if _PLAIN.fullmatch(text):
        return float(text)
    divisor = 100 if text.endswith("%") else 1
    text = _bare(text)
    if not _MAYBE_THOUSANDS.fullmatch(text) and (grouped := _GROUPED.fullmatch(text)):
        text = text.replace(grouped[1], "")
    text = text.replace(",", ".")
    return float(text) / divisor if _PLAIN.fullmatch(text) else None


def is_missing(text: str) -> bool:
    return text.lower() in _MISSING


def _bare(text: str) -> str:
    return text.removesuffix("%").strip().replace("\u2212", "-")


class Numbers:
    """Reads the numbers of one file, and remembers enough to tell whether 1,234 was a thousand or one."""

    def __init__(self, separator: str, refuse: Callable[[int, str], InputError]) -> None:
        self._usual_mark = "," if separator == ";" else "."
        self._refuse = refuse
        self._sure_marks: set[str] = set()
        self._doubts: dict[str, tuple[int, str]] = {}

    def read(self, text: str, line: int, column: str) -> float | None:
        """The value, or None if the cell says that there is none."""
        value = parse_number(text)
        if value is None and is_missing(text):
            return None
        if value is None or abs(value) > _LARGEST:
            cause = "is not a number" if value is None else "is too large"
            raise self._refuse(line, f"{column} '{text[:40]}' {cause}. Correct it, or leave it empty.")
        mark = "," if text.rfind(",") > text.rfind(".") else "."
        if text.count(mark) == 1:
            if _MAYBE_THOUSANDS.fullmatch(_bare(text)):
                self._doubts.setdefault(mark, (line, text))
            else:
                self._sure_marks.add(mark)
        return value

    def refuse_doubts(self) -> None:
        """Call at the end of the file, when every number has had its say on the decimal mark."""
        trusted = self._sure_marks or (
            {self._usual_mark} if len(self._doubts) == 2 else {".", self._usual_mark}
        )
        for mark, (line, text) in self._doubts.items():
            if mark not in trusted:
                raise self._refuse(
                    line,
                    f"'{mark}' in {text} could mark decimals or thousands. "
                    f"Write {text.replace(mark, '.')}0 or {text.replace(mark, '')}.",
                )
