"""What the host makes of the ranges that boards report: distances, live positions and antenna delays."""
