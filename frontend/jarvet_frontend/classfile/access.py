"""Access flags of classes, fields and methods (JVMS 4.1, 4.5, 4.6)."""

from typing import Final

PUBLIC: Final = 0x0001
PRIVATE: Final = 0x0002
PROTECTED: Final = 0x0004
STATIC: Final = 0x0008
FINAL: Final = 0x0010
SYNCHRONIZED: Final = 0x0020
BRIDGE: Final = 0x0040
VOLATILE: Final = 0x0040
VARARGS: Final = 0x0080
NATIVE: Final = 0x0100
INTERFACE: Final = 0x0200
ABSTRACT: Final = 0x0400
SYNTHETIC: Final = 0x1000
ENUM: Final = 0x4000
MODULE: Final = 0x8000
