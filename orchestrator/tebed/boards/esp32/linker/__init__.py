"""Makes the firmware's sources into a few modules that take less heap and fewer reads of the flash.

`module` finds what one file defines, imports and uses. `program` resolves each use across the files, and
decides what is constant, what is dead, and which files are loaded together. `attributes` does the like
for methods and fields, and `start_up` finds the code that runs once. `names` shortens the names that no
other code can ask for, and `bundle` writes the files that go together as one. `ranking` and `texts` make
the bytecode of that take less heap.

The syntax tree decides, but the edits are made in the text, so every line keeps its place. A bundle's file
name lists where each of its sources begins, and `tebed_device.control.tracebacks` reads that back.
"""
