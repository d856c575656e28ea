"""The board's half of `tebed update`. A node loads the greeting and the gate, and `_updater.py` the rest."""
