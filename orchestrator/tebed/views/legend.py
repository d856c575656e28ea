"""Each state's colour, which is its LED's, and a symbol that tells it apart without colour."""

STYLES = {
    "beacon": "bold",
    "flexible": "red",
    "rigid": "yellow",
    "localizable": "bright_blue",
    "offline": "dim",
    "false claim": "bold reverse magenta",
}
_SYMBOLS = dict(zip(STYLES, "▲○◐●×!", strict=True))  # noqa: RUF001
_ASCII_SYMBOLS = dict(zip(STYLES, "^o+@x!", strict=True))


def symbol(state: str, ascii_only: bool) -> str:
    return (_ASCII_SYMBOLS if ascii_only else _SYMBOLS).get(state, "?")
