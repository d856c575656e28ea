"""Finding and flashing physical boards: what both kinds share is here, and each has a folder of its own."""
