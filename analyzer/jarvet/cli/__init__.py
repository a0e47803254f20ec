"""The command line. A command's module parses, calls and prints.

`jarvet --help` loads every module here, so they import the analyses and rich inside functions.
"""
