"""Units of length, as headings give them."""

from tebed.network.read.table import Table

_SPELLINGS = {
    1.0: "m metre metres meter meters",
    0.001: "mm millimetres millimeters",
    0.01: "cm centimetres centimeters",
    0.1: "dm",
    1000.0: "km kilometres kilometers",
    0.3048: "ft foot feet",
    0.0254: "in inch inches",
}
METRES_PER = {name: metres for metres, names in _SPELLINGS.items() for name in names.split()}
JOINED_UNITS = ("mm", "cm", "km", "m", "ft", "metres", "meters")


def unit_of(table: Table, role: str) -> str:
    """The unit in a heading, also where it is joined to the name, as in `distanceCm`. Empty if none."""
    name, unit = table.heading(role)
    joined = next((end for end in JOINED_UNITS if name.endswith(end)), "") if role == "distance" else ""
    return unit.removeprefix("in ") or joined


def metres_per(table: Table, role: str, unit: str) -> float:
    if unit not in METRES_PER:
        line = table.header.line if table.header else 1
        raise table.refuse(line, f"the unit '{unit}' of {role} is not known. Use m, cm, mm, km or ft.")
    return METRES_PER[unit]


def split_unit(text: str) -> tuple[str, str]:
    """`12.5 cm` is ("12.5", "cm")."""
    number = text.rstrip("cdfkmt")
    return (number.rstrip(), text[len(number) :]) if text[len(number) :] in METRES_PER else (text, "")
