"""Every name in the bundled rule files, against the real library or the JDK.

A misspelt model matches nothing and says nothing, so only a test can find it. An entry applies each
of its methods to each of its types, and not all pairs need exist: every type, every method and
every value must be part of one that does.
"""

import re
from contextlib import ExitStack
from importlib import resources
from pathlib import Path
from zipfile import ZipFile

import pytest

from benchmarks import artifacts
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.descriptors import is_reference, package_of
from jarvet_frontend.classfile.reader import read_class
from jarvet_frontend.program.jdk import is_jdk_package, jdk_class, jdk_supertypes
from jarvet_rules import cryptography, protocols, schema
from jarvet_rules.loader import parse
from jarvet_rules.patterns import called_method, class_names, listed, method_pattern

LIBRARIES = Path(__file__).with_name("modelled_libraries.txt")
RULES = Path(str(resources.files("jarvet_rules")))
FILES = sorted(file.relative_to(RULES).as_posix() for file in RULES.rglob("*.toml"))

TYPE_KEYS = ("type", "except_", "resolver", "inside", "through", "unnamed", "made_by")
PROTOCOL_TYPE_KEYS = ("wrappers", "exempt", "throws")
ANNOTATION_KEYS = ("annotation", "with_", "without", "parameter")
VALUE = re.compile(r"(this|return|args|arg\d+)(\.\w+)*")
# The keys whose operand is read as a constant, and may so be a number or a boolean.
CONSTANT_KEYS = ("when", "key", "other", "searched", "replacement", "copied")
# Classes that have the methods which a type's entries name for its subtypes alone.
WITNESSES = {
    "java/lang/Enum": ["java/time/Month"],
    "java/lang/Object": ["java/io/File", "java/util/List"],
}
KEYED = ("contains", "look-up", "put", "ensure", "remove")


class Libraries:
    """Classes by name. One that several jars hold has the members and supertypes of all."""

    def __init__(self, jars):
        self._holders = {}
        for jar in jars:
            for entry in jar.namelist():
                if entry.endswith(".class"):
                    self._holders.setdefault(entry.removesuffix(".class"), []).append(jar)
        self._packages = set(map(package_of, self._holders))
        self._versions = {}

    def has_package(self, package):
        return package in self._packages or is_jdk_package(package)

    def versions(self, name):
        if name not in self._versions:
            read = [read_class(jar.read(name + ".class")) for jar in self._holders.get(name, [])]
            self._versions[name] = [*read, *filter(None, [jdk_class(name)])]
        return self._versions[name]

    def supertypes(self, name):
        found = [name]
        for each in found:
            direct = [*(jdk_supertypes(each) or [])]
            for version in self.versions(each):
                direct += [version.superclass, *version.interfaces]
            found += [parent for parent in dict.fromkeys(direct) if parent and parent not in found]
        return found

    def methods(self, name):
        return [
            method
            for owner in self.supertypes(name)
            for version in self.versions(owner)
            for method in version.methods.values()
            if not method.has(access.PRIVATE) and (owner == name or method.name != "<init>")
        ]

    def static_fields(self, name):
        return {
            field.name
            for version in self.versions(name)
            for field in version.fields.values()
            if field.has(access.STATIC)
        }


@pytest.fixture(scope="module")
def libraries():
    lines = LIBRARIES.read_text(encoding="utf-8").splitlines()
    paths = artifacts.fetch(line for line in lines if not line.startswith("#")).values()
    with ExitStack() as stack:
        yield Libraries([stack.enter_context(ZipFile(path)) for path in paths])


def problems(text, libraries):
    rules = parse("rules.toml", text)
    return [
        f"[[{table}]] number {number}: {problem}"
        for table in rules.__struct_fields__
        if table != "format"
        for number, entry in enumerate(getattr(rules, table), 1)
        for problem in list(class_problems(entry, libraries)) or member_problems(entry, libraries)
    ]


def names_under(entry, keys):
    return [name for key in keys for name in class_names(getattr(entry, key, None))]


def class_problems(entry, libraries):
    annotations = names_under(entry, ANNOTATION_KEYS)
    if isinstance(entry, schema.Input):
        annotations += class_names(entry.unless)
    names = names_under(entry, TYPE_KEYS + PROTOCOL_TYPE_KEYS) + annotations
    if isinstance(entry, schema.LibraryType):
        names += names_under(entry, ("name", "supertypes"))
    if isinstance(entry, schema.Callback):
        names += called_method(entry.calls)[0]
    for name in names:
        versions = libraries.versions(name)
        if not libraries.has_package(package_of(name)):
            yield f"no artifact in {LIBRARIES.name} has the package of {name}"
        elif not versions:
            yield f"there is no class {name}"
        elif (
            name in annotations and "java/lang/annotation/Annotation" not in versions[0].interfaces
        ):
            yield f"{name} is not an annotation"


def member_problems(entry, libraries):
    if isinstance(entry, schema.LibraryType):
        yield from supertype_problems(entry, libraries)
    if isinstance(entry, schema.Callback):
        owners, called = called_method(entry.calls)
        for owner in owners:
            if all(method.name != called for method in libraries.methods(owner)):
                yield f"{owner} has no method {called}"
    if isinstance(entry, protocols.Fallible):
        for name in class_names(entry.throws):
            if "java/lang/Throwable" not in libraries.supertypes(name):
                yield f"{name} is not an exception"
    if isinstance(entry, cryptography.WeakField):
        yield from field_problems(entry, libraries)
    if getattr(entry, "methods", None):
        yield from method_problems(entry, libraries)


def field_problems(entry, libraries):
    names = class_names(entry.type)
    held = {name: libraries.static_fields(name) for name in names}
    for field in entry.fields:
        if all(field not in fields for fields in held.values()):
            yield f"{field} is no static field of {', '.join(names)}"
            return
    for name, fields in held.items():
        if fields.isdisjoint(entry.fields):
            yield f"{name} has none of the fields"


def supertype_problems(entry, libraries):
    for choice, name in enumerate(class_names(entry.name)):
        real = set(map(without_generation, libraries.supertypes(name)))
        for choices in map(class_names, entry.supertypes):
            supertype = choices[choice % len(choices)]
            if without_generation(supertype) not in real:
                yield f"{name} is not a {supertype}"


def without_generation(name):
    """Libraries kept their own names when they moved from javax to jakarta."""
    return re.sub("^jakarta/", "javax/", name)


def method_problems(entry, libraries):
    names = class_names(entry.type)
    matches = [
        (name, text, method)
        for name in names
        for owner in [name, *WITNESSES.get(name, [])]
        for method in libraries.methods(owner)
        for text in entry.methods
        if method_pattern(text).matches(method.ref)
    ]
    for text in entry.methods:
        if all(text != matched for _, matched, _ in matches):
            yield f"{text} matches no method of {', '.join(names)}"
    if not matches:
        return
    for name in names:
        if all(name != owner for owner, _, _ in matches):
            yield f"{name} has none of the methods"
    if isinstance(entry, schema.Nullable | schema.NotNull):
        yield from result_problems(entry, matches, libraries)
    if isinstance(entry, protocols.Start | protocols.Event) and isinstance(entry.returns, bool):
        for text in dict.fromkeys(text for _, text, _ in matches):
            if all(each.signature.returns == "V" for _, found, each in matches if found == text):
                yield f"{text} returns nothing"
    takes_characters = isinstance(entry, schema.Guard) or getattr(entry, "characters", False)
    takes_boolean = isinstance(entry, schema.Assertion) and entry.holds in ("true", "false")
    takes_constant = isinstance(entry, cryptography.Usage | cryptography.Predictable)
    for key, value in values_of(entry):
        primitive = takes_characters or takes_boolean or takes_constant or key in CONSTANT_KEYS
        types = [type_ for _, _, method in matches for type_ in types_at(value, method)]
        if not any(is_reference(type_) or (primitive and type_ != "V") for type_ in types):
            yield f"no overload of {', '.join(entry.methods)} has an object as {value}"


def result_problems(entry, matches, libraries):
    for text in dict.fromkeys(text for _, text, _ in matches):
        results = [method.signature.returns for _, matched, method in matches if matched == text]
        if not any(map(is_reference, results)):
            yield f"{text} returns no object"
    methods = [method for name in class_names(entry.type) for method in libraries.methods(name)]
    tests = {method.name for method in methods if method.signature.returns == "Z"}
    for name in [each.removeprefix("!") for each in getattr(entry, "after", [])]:
        if name not in tests:
            yield f"there is no boolean method {name}"


def values_of(entry):
    """The operands that an entry uses. A default counts where the entry cannot do without it."""
    if isinstance(entry, protocols.Owns):
        yield from [("parent", "this"), ("part", "return")]
    defaults = dict(
        zip(entry.__struct_fields__[::-1], entry.__struct_defaults__[::-1], strict=False)
    )
    for key in entry.__struct_fields__:
        given = getattr(entry, key)
        if key in ("type", "methods") or not isinstance(given, str | list | dict):
            continue
        if is_needed(entry, key) or given != defaults.get(key):
            texts = list(given) if isinstance(given, dict) else listed(given)
            yield from [(key, parts[1]) for parts in map(VALUE.fullmatch, texts) if parts]


def is_needed(entry, key):
    if isinstance(entry, schema.Container):
        return (key == "key" and entry.does in KEYED) or (key == "value" and entry.does == "put")
    if isinstance(entry, cryptography.Weak) and entry.matches is None and entry.below is None:
        return False
    if isinstance(entry, cryptography.Setting):
        return key == "key"
    if isinstance(entry, protocols.Wraps):
        return key in ("outer", "inner")
    if isinstance(entry, schema.Assertion) and entry.holds == "never":
        return False
    return key == "value" or (key == "subject" and (entry.on or entry.unless))


def types_at(value, method):
    parameters = list(method.signature.parameters)
    if value == "this":
        return [] if method.is_static else [f"L{method.owner.name};"]
    if value == "return":
        return [method.signature.returns]
    return parameters if value == "args" else parameters[int(value[3:]) :][:1]


@pytest.mark.parametrize("file", FILES)
def test_every_name_in_a_bundled_file_is_real(file, libraries):
    found = problems((RULES / file).read_text(encoding="utf-8"), libraries)
    assert not found, "\n".join(found)


STRING = 'type = "java.lang.String"'
READER = 'protocol = "p", type = "java.io.Reader"'
WEAK = 'rule = "r", problem = "p", instead = "i"'
GUESSED = 'rule = "r", what = "w", type = "java.util.Random"'
MISTAKES = {
    'inert = [{ type = "java.lang.Strung", methods = ["trim"] }]': "no class java/lang/Strung",
    'inert = [{ type = "org.jooq.DSLContext", methods = ["fetsh"] }]': "fetsh matches no method",
    'inert = [{ type = "com.example.Db", methods = ["run"] }]': "no artifact",
    'inert = [{ type = "java.io.{File,Reader}", methods = ["read"] }]': "File has none",
    f'inert = [{{ {STRING}, methods = ["trim(int)"] }}]': "trim(int) matches no method",
    f'fluent = [{{ {STRING}, methods = ["concat"], value = "arg1" }}]': "as arg1",
    f'fluent = [{{ {STRING}, methods = ["valueOf"] }}]': "as this",
    f'source = [{{ {STRING}, methods = ["length"], what = "w" }}]': "as return",
    f'mark = [{{ {STRING}, methods = ["trim"], name = "m", when.arg0 = "x" }}]': "as arg0",
    f'container = [{{ {STRING}, methods = ["trim"], does = "look-up" }}]': "as arg0",
    f'container = [{{ {STRING}, methods = ["concat"], does = "put" }}]': "as arg1",
    f'assertion = [{{ {STRING}, methods = ["charAt"] }}]': "as arg0",
    f'nullable = [{{ {STRING}, methods = ["trim"], case = "c", after = ["isBlanc"] }}]': "isBlanc",
    f'not_null = [{{ {STRING}, methods = ["length"] }}]': "returns no object",
    'managed = [{ annotation = "jakarta.servlet.Filter" }]': "not an annotation",
    'type = [{ name = "org.jooq.Field", supertypes = ["java.util.Map"] }]': "not a java/util/Map",
    f'start = [{{ {READER}, methods = ["close"], state = "s" }}]': "as return",
    f'event = [{{ {READER}, methods = ["ready"], name = "e", value = "arg0" }}]': "as arg0",
    f'event = [{{ {READER}, methods = ["reset"], name = "e", returns = true }}]': "returns nothing",
    f'wraps = [{{ {READER}, methods = ["ready"] }}]': "as return",
    f'wraps = [{{ {READER}, methods = ["nullReader"] }}]': "as this",
    f'owns = [{{ {READER}, methods = ["ready"] }}]': "as return",
    f'borrows = [{{ {STRING}, methods = ["valueOff"] }}]': "valueOff matches no method",
    f'fallible = [{{ {STRING}, methods = ["trim"], throws = "java.io.IOExeption" }}]': "no class",
    f'fallible = [{{ {STRING}, methods = ["trim"], throws = "java.io.File" }}]': "not an exception",
    'protocol = [{ id = "p", states = ["s"], on = {}, exempt = "java.io.Fil" }]': "no class",
    f'weak = [{{ {WEAK}, {STRING}, methods = ["trim"], below = 1 }}]': "as arg0",
    f'weak_field = [{{ {WEAK}, {STRING}, fields = ["hash"] }}]': "no static field",
    f'weak_field = [{{ {WEAK}, type = "java.lang.{{Math,Long}}", fields = ["PI"] }}]': "Long has",
    f'predictable = [{{ {GUESSED}, methods = ["nextBytes"] }}]': "as return",
    f'predictable = [{{ {GUESSED}, methods = ["ints"], made_by = "java.util.Rand" }}]': "no class",
    f'fills = [{{ {STRING}, methods = ["concat"], value = "this", copied = "arg1" }}]': "as arg1",
    f'setting = [{{ {STRING}, methods = ["trim"] }}]': "as arg0",
}


@pytest.mark.parametrize(("entry", "complaint"), MISTAKES.items())
def test_a_mistake_is_noticed(entry, complaint, libraries):
    (problem,) = problems(f"format = 1\n{entry}", libraries)
    assert complaint in problem
