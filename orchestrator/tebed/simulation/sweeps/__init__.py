"""Sweeps over many networks: the presets, the workers, the results file and its summary."""
