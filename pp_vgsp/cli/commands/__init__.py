"""A file per command. A docstring here is the command's help."""
