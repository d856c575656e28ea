"""The paper's own results on its grid. published.csv holds the credit."""

import csv
from importlib.resources import files

from tebed.simulation.sweeps.presets import Setting


def published_shares() -> dict[str, dict[Setting, float]]:
    """L by algorithm and setting."""
    _, *lines = files(__package__).joinpath("published.csv").read_text(encoding="utf-8").splitlines()
    rows = {
        Setting("cells", float(r["beacon_density"]), float(r["cell_size"])): r for r in csv.DictReader(lines)
    }
    return {name: {setting: float(row[name]) for setting, row in rows.items()} for name in ("te", "we", "tp")}
