"""The names of `tebed.__all__` that differ from what commands call: they name arguments, and not flags."""
