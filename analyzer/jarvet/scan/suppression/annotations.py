"""Suppressions from `@SuppressJarvet` and SpotBugs's `@SuppressFBWarnings`, in any package."""

import tomllib
from collections.abc import Iterator
from functools import cache
from importlib.resources import files

from jarvet.findings import Suppression
from jarvet.scan.suppression.scopes import Annotated, Element
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.annotations import Annotation
from jarvet_frontend.classfile.descriptors import java_class
from jarvet_frontend.classfile.model import Declaration, JavaClass
from jarvet_frontend.program.program import Program

_OURS = "SuppressJarvet"
_SPOTBUGS = "SuppressFBWarnings"


def from_annotations(program: Program) -> list[Annotated]:
    """Those on methods come first, since they are the narrower."""
    on_methods: list[Annotated] = []
    on_classes: list[Annotated] = []
    on_fields: list[Annotated] = []
    for owner in _annotated(program):
        name = java_class(owner.name)
        package, _, simple = name.rpartition(".")
        if simple == "package-info":
            on_classes += _read(owner, "package", package)
        else:
            on_classes += _read(owner, "class", name)
        for method in owner.methods.values():
            # javac copies a method's annotations to its bridges.
            if method.annotations and not method.has(access.BRIDGE):
                on_methods += _read(method, "method", method.full_name)
        for field in owner.fields.values():
            on_fields += _read(field, "field", f"the field {name}.{field.name}")
    return on_methods + on_classes + on_fields


def _annotated(program: Program) -> Iterator[JavaClass]:
    for name in program.index.targets_containing([f"{_OURS};", f"{_SPOTBUGS};"]):
        if (found := program.index.find(name)) is not None:
            yield found


def _read(declared: Declaration, on: Element, name: str) -> Iterator[Annotated]:
    for annotation in _unpacked(declared.annotations):
        kind = annotation.type.rstrip(";").replace("$", "/").rpartition("/")[2]
        named = _strings(annotation, "value")
        if kind == _OURS:
            rules = tuple(part.strip() for each in named for part in each.split(","))
            reason = " ".join(_strings(annotation, "reason")).strip()
            yield Annotated(Suppression(f"@{kind} on {name}", rules, reason), on, name, False)
        elif kind == _SPOTBUGS and (rules := _counterparts(named)):
            reason = " ".join(_strings(annotation, "justification")).strip()
            yield Annotated(Suppression(f"@{kind} on {name}", rules, reason), on, name, True)


def _unpacked(annotations: list[Annotation]) -> Iterator[Annotation]:
    """A repeated annotation is compiled into the `value` of a container."""
    for annotation in annotations:
        yield annotation
        held = annotation.values.get("value")
        if isinstance(held, list):
            yield from (each for each in held if isinstance(each, Annotation))


def _strings(annotation: Annotation, key: str) -> list[str]:
    """A value of another type gives an empty name: no names at all would mean every rule."""
    value = annotation.values.get(key, [])
    values = value if isinstance(value, list) else [value]
    return [each if isinstance(each, str) else "" for each in values]


def _counterparts(patterns: list[str]) -> tuple[str, ...]:
    """SpotBugs takes the start of a pattern for all that start so, and no pattern for any."""
    return tuple(
        rule
        for rule, prefixes in spotbugs_prefixes().items()
        if not patterns
        or any(
            pattern.startswith(prefix) or prefix.startswith(pattern)
            for pattern in filter(None, patterns)
            for prefix in prefixes
        )
    )


@cache
def spotbugs_prefixes() -> dict[str, list[str]]:
    return tomllib.loads((files(__package__) / "spotbugs.toml").read_text(encoding="utf-8"))
