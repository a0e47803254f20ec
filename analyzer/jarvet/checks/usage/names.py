"""The class that a user means by a name."""

from difflib import get_close_matches
from typing import Final

from jarvet.checks.usage.origins import result_class
from jarvet_frontend.classfile.descriptors import java_class
from jarvet_frontend.program.index import ClassIndex
from jarvet_frontend.program.jdk import jdk_classes_in, jdk_packages
from jarvet_frontend.program.names import UnknownNameError

_MAX_SUGGESTIONS: Final = 8
_PRIMITIVES: Final = ("boolean", "byte", "char", "short", "int", "long", "float", "double", "void")


def find_class(index: ClassIndex, text: str) -> str:
    """The package may be left off. Then the classes that the targets use come first."""
    text = text.partition("<")[0].strip()
    if not text or text in _PRIMITIVES or text.endswith("]"):
        raise UnknownNameError("--type needs a class or an interface, such as java.util.Iterator.")
    exact = text.replace(".", "/")
    if exact in index.targets or index.is_jdk(exact):
        return exact
    used = _used(index)
    others = {name for package in jdk_packages() for name in jdk_classes_in(package)}
    others.update(index.classpath_names())
    if exact in used or exact in others:
        return exact
    ending = _dotted(text)
    for names in (used, others):
        matches = sorted([name for name in names if _dotted(name).endswith(ending)])
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise UnknownNameError(f"{text} is ambiguous. It can mean:{_listed(matches)}")
    nearest = _nearest(text, sorted(used) + sorted(others - used))
    hint = f" The nearest are:{_listed(nearest)}" if nearest else ""
    raise UnknownNameError(
        f"there is no class {text} in the targets, their libraries or the JDK.{hint}"
    )


def _used(index: ClassIndex) -> set[str]:
    """Missing classes are among them."""
    used = {*index.targets, *index.pools.used_classes()}
    methods = {method for name in index.targets for method in index.pools.methods_used_by(name)}
    return used | set(filter(None, map(result_class, methods)))


def _dotted(name: str) -> str:
    return "." + name.replace("/", ".").replace("$", ".")


def _simple(name: str) -> str:
    return _dotted(name).rpartition(".")[2].lower()


def _nearest(text: str, names: list[str]) -> list[str]:
    by_simple: dict[str, list[str]] = {}
    for name in names:
        by_simple.setdefault(_simple(name), []).append(name)
    near = get_close_matches(_simple(text), by_simple, 3, 0.7)
    return [name for each in near for name in by_simple[each]]


def _listed(names: list[str]) -> str:
    rows = [java_class(name) for name in names[:_MAX_SUGGESTIONS]]
    if len(names) > _MAX_SUGGESTIONS:
        rows.append(f"and {len(names) - _MAX_SUGGESTIONS} more")
    return "".join(["\n  " + row for row in rows])
