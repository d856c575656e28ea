"""The discrete-event simulator and its channel, with the hunt for false claims and the sweeps."""
