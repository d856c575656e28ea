"""The exact answer, its explanations and beacon advice."""
