"""A stand-in for the DW1000 at the level of its SPI registers, after version 2.12 of its user manual."""
