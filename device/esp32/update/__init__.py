"""The board's half of `tebed update`. A node loads only the gate, and `_updater.py` loads the rest."""
