"""Finding and flashing physical boards."""
