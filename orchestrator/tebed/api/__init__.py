"""Those names of `tebed.__all__` that wrap the folders below, to take what a program has at hand."""
