"""Pictures as files. No window opens, and the same input gives the same bytes."""

import io
import warnings
from collections.abc import Callable
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from tebed.errors import InputError

_DOTS_PER_INCH = 110


def picture_format(path: Path) -> str:
    if path.suffix.lower() not in (".png", ".svg"):
        raise InputError(f"--out {path}: the name decides the format. End it in .png or .svg.")
    return path.suffix.lower()[1:]


def save(figure: Figure, path: Path, notify: Callable[[str], None] = print) -> None:
    picture, kind = io.BytesIO(), picture_format(path)
    with (
        matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "tebed"}),
        warnings.catch_warnings(record=True, action="always") as caught,
    ):
        figure.savefig(picture, format=kind, dpi=_DOTS_PER_INCH, metadata={"Date": None})
    if kind == "png" and any("missing from" in str(warning.message) for warning in caught):
        notify("The font lacks letters of some ids, which are drawn as boxes. An SVG keeps them as text.")
    try:
        path.write_bytes(picture.getvalue())
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Choose another --out.") from None
