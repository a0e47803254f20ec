"""The attributes that say what lies within what: classes in classes, and packages in modules."""

from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.model import JavaClass, Nesting
from jarvet_frontend.classfile.pool import Pool, u2


def read_enclosure(java_class: JavaClass, attribute: str, raw: bytes, pool: Pool) -> None:
    """Running off the end of the attribute raises IndexError."""
    if attribute == "InnerClasses":
        _read_inner_classes(java_class, raw, pool)
    elif attribute == "EnclosingMethod":
        nesting = _nesting(java_class)
        nesting.is_local = True
        nesting.outer = pool.class_name(u2(raw, 0))
        nesting.method = pool.name_with_descriptor(u2(raw, 2)) if u2(raw, 2) else ""
    elif attribute == "Module":
        _read_module(java_class, raw, pool)
    else:
        for at in range(2, 2 + 2 * u2(raw, 0), 2):
            java_class.packages.append(pool.package_name(u2(raw, at)))


def _nesting(java_class: JavaClass) -> Nesting:
    nesting = java_class.nesting or Nesting()
    java_class.nesting = nesting
    return nesting


def _read_inner_classes(java_class: JavaClass, raw: bytes, pool: Pool) -> None:
    """The table lists every nested class that this one mentions, and itself (JVMS 4.7.6)."""
    for at in range(2, 2 + 8 * u2(raw, 0), 8):
        if pool.class_name(u2(raw, at)) == java_class.name:
            nesting = _nesting(java_class)
            nesting.is_anonymous = u2(raw, at + 4) == 0
            nesting.is_static = u2(raw, at + 6) & access.STATIC != 0
            if u2(raw, at + 2):
                nesting.outer = pool.class_name(u2(raw, at + 2))
            else:
                nesting.is_local = True
            return


def _read_module(java_class: JavaClass, raw: bytes, pool: Pool) -> None:
    """The tables of exported and of opened packages follow that of `requires` (JVMS 4.7.25)."""
    at = 8 + 6 * u2(raw, 6)
    for _ in range(2):
        count = u2(raw, at)
        at += 2
        for _ in range(count):
            java_class.packages.append(pool.package_name(u2(raw, at)))
            at += 6 + 2 * u2(raw, at + 4)
