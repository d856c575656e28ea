"""The discrete-event simulator and sweeps."""
