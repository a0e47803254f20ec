"""What goes wrong when bytes are not a usable class."""


class ClassFormatError(Exception):
    """The bytes break the class-file format. The message names the cause, not the file."""
