"""Virtual boards: real firmware on stand-in hardware."""
