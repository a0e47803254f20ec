"""Check the names in users' rule files against the program: a misspelt model would be dead.

One file serves many programs, so a class that is nowhere to be found is no mistake unless a real
one is spelt almost like it.
"""

from functools import cached_property
from typing import Final

from jarvet_frontend.classfile.descriptors import java_class, java_type, package_of
from jarvet_frontend.classfile.model import Method
from jarvet_frontend.program.jdk import jdk_classes_in, jdk_packages
from jarvet_frontend.program.program import Program
from jarvet_rules import protocols, schema
from jarvet_rules.crysl.model import Spec
from jarvet_rules.loader import check_each
from jarvet_rules.patterns import PatternError, called_method, class_names, listed, method_pattern
from jarvet_rules.spelling import hint, nearest
from jarvet_rules.validation import CLASS_KEYS, VALUE_KEYS

# A slip of the keyboard changes one or two characters, and in a short name only one.
_LONG_NAME: Final = 10


def check_names(files: dict[str, schema.RuleFile], program: Program) -> None:
    names = _Names(program)
    check_each(files, names.check)
    # Published CrySL rules are not the user's to mend, so their slips only give warnings.
    for spec in [each for file in files.values() for each in file.specs]:
        program.index.warnings += [f"{spec.file}: {each}" for each in names.slips_in(spec)]


class _Names:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._index = program.index

    def check(self, entry: schema.Entry) -> None:
        for key in CLASS_KEYS:
            for text in listed(getattr(entry, key, None)):
                self._check_class(class_names(text))
        owners = class_names(getattr(entry, "type", None))
        texts = listed(getattr(entry, "methods", None))
        matched = [self._methods(owners, text) for text in texts]
        if matched and all(matched):
            _check_values(entry, [method for each in matched for method in each])
        if isinstance(entry, schema.Callback):
            owners, name = called_method(entry.calls)
            self._check_class(owners)
            self._methods(owners, name)
        elif isinstance(entry, schema.FieldSource):
            found = [each for each in map(self._index.find, owners) if each is not None]
            names = [field.name for each in found for field in each.fields.values()]
            for name in entry.fields if len(found) == len(owners) else []:
                if name not in names:
                    owner = java_class(owners[0])
                    raise PatternError(f"{owner} has no field {name}{hint(name, names)}")

    def slips_in(self, spec: Spec) -> list[str]:
        try:
            self._check_class([spec.type])
        except PatternError as error:
            return [str(error)]
        if None in map(self._index.find, self._program.hierarchy.supertypes(spec.type)):
            return []
        names = [each.name for each in self._program.members.all_methods(spec.type)]
        missing = {each.name for each in spec.events} - {"<init>", *names}
        owner = java_class(spec.type)
        return [f"{owner} has no method {each}{hint(each, names)}" for each in sorted(missing)]

    def _check_class(self, choices: list[str]) -> None:
        """Of the choices in braces, a program usually has only one."""
        if any(self._index.find(name) is not None or name in self._known for name in choices):
            return
        for name in choices:
            meant = self._class_like(name)
            if meant and not self._index.targets_containing([f"L{name};"]):
                raise PatternError(
                    f"there is no class {java_class(name)}; did you mean {java_class(meant)}?"
                )

    @cached_property
    def _known(self) -> set[str]:
        index = self._index
        return {*index.targets, *index.classpath_names(), *index.missing_classes()}

    def _class_like(self, name: str) -> str:
        package, _, simple = name.rpartition("/")
        packages = [
            each
            for each in jdk_packages()
            if not package or _distance(package, each, 2) <= 2 or package.startswith(each + "/")
        ]
        in_jdk = [each for package in packages for each in jdk_classes_in(package)]
        known = sorted([*self._known, *in_jdk])
        # A nested class written with a dot, or a class without its package.
        for each in known:
            if each.replace("$", "/") == name or each.rpartition("/")[2] == name:
                return each
        limit = 2 if len(simple) >= _LONG_NAME else 1
        distance, meant = min(
            ((_distance(name.lower(), each.lower(), limit), each) for each in known),
            default=(limit + 1, ""),
        )
        # Generations of a library differ in a digit, as `lang` and `lang3` do.
        if distance <= limit and _without_digits(meant) != _without_digits(name):
            return meant
        # Only the JDK may have classes in `java`, and all of those are known.
        if name.startswith("java/"):
            return nearest(name, [each for each in in_jdk if package_of(each) == package] or in_jdk)
        return ""

    def _methods(self, owners: list[str], text: str) -> list[Method]:
        """Those that the pattern matches. None, and no error, where missing code may have one."""
        pattern, hierarchy = method_pattern(text), self._program.hierarchy
        found = [each for each in map(self._index.find, owners) if each is not None]
        if pattern.name == "<init>":
            methods = [method for each in found for method in each.methods.values()]
        else:
            heirs = [heir for each in found for heir in hierarchy.target_subtypes(each.name)]
            classes = dict.fromkeys([each.name for each in found] + heirs)
            methods = [m for name in classes for m in self._program.members.all_methods(name)]
        matched = [method for method in methods if pattern.matches(method.ref)]
        if len(found) < len(owners):
            return []
        if matched:
            return matched
        overloads = {_written(each) for each in methods if pattern.matches_name(each.name)}
        names = {each.name for each in methods if not each.name.startswith("<")}
        if all(map(hierarchy.is_complete, owners)):
            meant = nearest(text, overloads or names, 0)
        else:
            meant = nearest(pattern.name, names - {pattern.name}, 0.8)
            if not meant or self._index.pools.classes_naming(pattern.name):
                return []
        advice = f"; did you mean {meant}?" if meant else ""
        raise PatternError(f"{java_class(owners[0])} has no method {text}{advice}")


def _check_values(entry: schema.Entry, methods: list[Method]) -> None:
    """A value that none of the overloads has."""
    count = max(len(method.signature.parameters) for method in methods)
    for key in VALUE_KEYS:
        texts = listed(getattr(entry, key, None))
        bases = [text.partition(".")[0] for text in texts]
        if key == "other" and getattr(entry, "requires", "") == "nothing":
            continue
        if bases and all(base[3:].isdigit() and int(base[3:]) >= count for base in bases):
            last = f"its last argument is arg{count - 1}" if count else "it takes no arguments"
            raise PatternError(f"{methods[0].name} has no {bases[0]}; {last}")
    follows_result = isinstance(entry, protocols.Start) and entry.value == "return"
    if follows_result and not any(map(_returns_object, methods)):
        advice = 'value = "this" follows the receiver, or what a constructor makes'
        raise PatternError(f"{methods[0].name} returns no object; {advice}")


def _returns_object(method: Method) -> bool:
    return method.ref.descriptor.rpartition(")")[2].startswith(("L", "["))


def _written(method: Method) -> str:
    return f"{method.name}({','.join(map(java_type, method.signature.parameters))})"


def _without_digits(name: str) -> str:
    return "".join(char for char in name if not char.isdigit())


def _distance(first: str, second: str, limit: int) -> int:
    """Characters added, dropped, changed or swapped; anything above `limit` is `limit + 1`."""
    if first == second:
        return 0
    if limit == 0 or abs(len(first) - len(second)) > limit:
        return limit + 1
    pairs = enumerate(zip(first, second, strict=False))
    start = next((at for at, (a, b) in pairs if a != b), min(len(first), len(second)))
    first, second = first[start:], second[start:]
    rests = [(first[1:], second[1:]), (first[1:], second), (first, second[1:])]
    if first[:2] == second[:2][::-1]:
        rests.append((first[2:], second[2:]))
    return 1 + min(_distance(*rest, limit - 1) for rest in rests)
