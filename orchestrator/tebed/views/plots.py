"""Pictures as files. No window opens, and the same input gives the same bytes."""

import io
import warnings
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from tebed.errors import InputError

_DOTS_PER_INCH = 110


def picture_format(path: Path) -> str:
    if path.suffix.lower() not in (".png", ".svg"):
        raise InputError(f"--out {path}: the name decides the format. End it in .png or .svg.")
    return path.suffix.lower()[1:]


def save(figure: Figure, path: Path) -> None:
    picture = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "tebed"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # an id in a script that the font lacks
        figure.savefig(picture, format=picture_format(path), dpi=_DOTS_PER_INCH, metadata={"Date": None})
    try:
        path.write_bytes(picture.getvalue())
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Choose another --out.") from None
