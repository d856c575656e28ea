"""All parsing of files: `detect` tells the format, `formats/` makes tables, and the rest reads those."""
