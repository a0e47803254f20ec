"""What the models say of null arguments, against what the libraries do on JDK 17 and 25.

Each overload is called by reflection, once with the argument in question and once with a sample
in its place, which shows that the outcome is that argument's doing. An entry applies to subtypes
too, so the JDK's are called as well: an overload that one adds must be exercised, and an override
is where the driver can make a receiver.
"""

import re
import subprocess
from contextlib import ExitStack
from functools import cache
from os import pathsep
from pathlib import Path
from typing import NamedTuple
from zipfile import ZipFile

import pytest

from benchmarks import artifacts
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.descriptors import is_reference
from jarvet_frontend.classfile.reader import read_class
from jarvet_frontend.program.jdk import jdk_class, jdk_classes_in, jdk_packages, jdk_supertypes
from jarvet_rules import schema
from jarvet_rules.loader import bundled_rules, parse
from jarvet_rules.patterns import class_names, listed, method_pattern

DRIVER = Path(__file__).with_name("CallLibrary.java")
LIBRARIES = Path(__file__).with_name("modelled_libraries.txt")
RUN = re.compile(
    r".*:(android|commons-(collections4?|io|lang3?|logging)|guava|httpcore5?|junit.*"
    r"|kotlin-stdlib|log4j-api|netty-common|scala-library|spring-core|testng):.*"
)
DEPENDENCIES = (
    "org.hamcrest:hamcrest-core:1.3",
    "org.junit.platform:junit-platform-commons:1.11.4",
    "org.opentest4j:opentest4j:1.3.0",
)
QUICK_START = ("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC")
NULL_POINTER = "throws java.lang.NullPointerException"
FAILS_AND_HOLDS = {
    "not-null": ("null", "sample"),
    "null": ("sample", "null"),
    "true": ("false", "true"),
    "false": ("true", "false"),
}

# The starts of `class.method(descriptor)` for calls that are not made, each with the reason.
NOT_EXERCISED = {
    "android/": "the jar that is published has no code",
    "java/lang/Runtime.": "it would end the driver",
    "java/lang/System.exit": "it would end the driver",
    "java/util/concurrent/SynchronousQueue.removeAll": "alone among collections, it accepts null",
    "java/util/concurrent/SynchronousQueue.retainAll": "alone among collections, it accepts null",
    "java/util/jar/Attributes.putAll": "it fails too, with ClassCastException",
    "kotlin/jvm/internal/Intrinsics.checkExpressionValueIsNotNull": (
        "before Kotlin 1.4, this crash was an IllegalStateException"
    ),
}


class Case(NamedTuple):
    """Regular expressions for the answers with the `operand`, and with the `control`."""

    call: str
    position: int
    operand: str
    expected: str
    control: str
    expected_of_control: str
    is_override: bool

    def questions(self):
        words = re.sub(r"\.(.*)\(", r" \1 (", self.call)
        return [f"{words} {self.position} {each}" for each in (self.operand, self.control)]


class Classes:
    def __init__(self, jars):
        self._jars = {entry: jar for jar in jars for entry in jar.namelist()}

    def find(self, name):
        jar = self._jars.get(name + ".class")
        return jdk_class(name) or (jar and read_class(jar.read(name + ".class")))

    def methods(self, name):
        """The public ones that a call can name through this class, by name and parameters."""
        java_class = self.find(name)
        found = {}
        for parent in filter(None, [*java_class.interfaces, java_class.superclass]):
            inherited = self.methods(parent) if self.find(parent) else {}
            found |= {key: method for key, method in inherited.items() if is_inherited(method)}
        return found | declared(java_class)


def is_inherited(method):
    return method.name != "<init>" and not (method.is_static and method.owner.has(access.INTERFACE))


def declared(java_class):
    methods = [each for each in java_class.methods.values() if each.has(access.PUBLIC)]
    return {(each.name, *each.signature.parameters): each for each in methods}


@cache
def jdk_heirs():
    heirs = {}
    # The JVM does not load incubating modules unasked.
    for package in [each for each in jdk_packages() if not each.startswith("jdk/incubator")]:
        for name in jdk_classes_in(package):
            for parent in jdk_supertypes(name):
                heirs.setdefault(parent, []).append(name)
    return heirs


@cache
def jdk_subtypes(name):
    heirs = jdk_heirs().get(name, [])
    return frozenset(heirs).union(*map(jdk_subtypes, heirs))


def overloads(entry, classes):
    """Each class and method to which the entry applies, and whether it is a mere override."""
    patterns = [method_pattern(text) for text in entry.methods]
    for name in class_names(entry.type):
        own = classes.methods(name)
        found = [(name, method, False) for method in own.values()]
        found += [
            (heir, method, key in own)
            for heir in sorted(jdk_subtypes(name))
            if jdk_class(heir).has(access.PUBLIC)
            for key, method in declared(jdk_class(heir)).items()
            if method.name != "<init>"
        ]
        yield from [each for each in found if any(p.matches(each[1].ref) for p in patterns)]


def claim(entry):
    """The operand and the answer to it, then the same for the control."""
    match entry:
        case schema.Dereference():
            return "null", NULL_POINTER, "sample", f"(?!{NULL_POINTER}).*"
        case schema.NullTest():
            answer = f"returns {str(entry.returns).lower()}"
            return "null", answer, "sample", f"(?!{answer}$).*" if entry.exact else ".*"
        case schema.Assertion(holds="never"):
            return "sample", "throws .*", "sample", ".*"
    fails, holds = FAILS_AND_HOLDS[entry.holds]
    return fails, "throws .*", holds, "returns .*"


def positions(entry, method):
    if isinstance(entry, schema.Assertion) and entry.holds == "never":
        return [-1]
    takes_boolean = isinstance(entry, schema.Assertion) and entry.holds in ("true", "false")
    return [
        position
        for position, type_ in enumerate(method.signature.parameters)
        if {"args", f"arg{position}"} & set(listed(entry.value))
        and (type_ == "Z" if takes_boolean else is_reference(type_))
    ]


def cases_of(rules, classes):
    return [
        Case(f"{name}.{method.name}{method.descriptor}", position, *claim(entry), is_override)
        for entry in [*rules.dereference, *rules.null_test, *rules.assertion]
        for name, method, is_override in overloads(entry, classes)
        for position in positions(entry, method)
    ]


@pytest.fixture(scope="module")
def jars():
    lines = LIBRARIES.read_text(encoding="utf-8").splitlines()
    return list(artifacts.fetch([*filter(RUN.fullmatch, lines), *DEPENDENCIES]).values())


@pytest.fixture(scope="module")
def classes(jars):
    with ExitStack() as stack:
        yield Classes([stack.enter_context(ZipFile(path)) for path in jars])


@pytest.fixture(scope="module")
def bundled_cases(classes):
    return cases_of(bundled_rules(), classes)


@pytest.fixture(scope="module")
def ask(jars, tmp_path_factory):
    """Gives the two answers to each case."""
    compiled = tmp_path_factory.mktemp("driver")
    subprocess.run([artifacts.jdk_home(17) / "bin" / "javac", "-d", compiled, DRIVER], check=True)
    classpath = pathsep.join(map(str, [compiled, *jars]))

    def ask_(cases, version):
        folder = tmp_path_factory.mktemp("calls")
        questions = [question for case in cases for question in case.questions()]
        (folder / "questions").write_text("\n".join(questions))
        java = artifacts.jdk_home(version) / "bin" / "java"
        command = [java, *QUICK_START, "-cp", classpath, "CallLibrary", "questions", "answers"]
        subprocess.run(command, cwd=folder, check=True, stdin=subprocess.DEVNULL, timeout=600)
        answers = (folder / "answers").read_text().splitlines()
        return list(zip(answers[::2], answers[1::2], strict=True))

    return ask_


def problems(cases, ask):
    found = []
    for case, *releases in zip(cases, ask(cases, 17), ask(cases, 25), strict=True):
        where = f"{case.call} with {case.operand} as arg{case.position}"
        # The index unites the releases, so one of them may not have a method.
        present = [answers for answers in releases if answers[0] != "absent"]
        if not present:
            found.append(f"{where}: absent")
        for answer, control in dict.fromkeys(present):
            if lacking := [each for each in (answer, control) if each.startswith("lacks")]:
                found += [] if case.is_override else [f"{where}: {lacking[0]}"]
            elif not re.fullmatch(case.expected, answer):
                found.append(f"{where}: {answer}")
            elif not re.fullmatch(case.expected_of_control, control):
                found.append(f"{where}: {control} with {case.control} too")
    return found


def test_libraries_do_what_the_models_say(bundled_cases, ask):
    cases = [case for case in bundled_cases if not case.call.startswith(tuple(NOT_EXERCISED))]
    assert len(cases) > 2000
    found = problems(cases, ask)
    assert not found, "\n".join(found)


def test_each_exception_is_needed(bundled_cases):
    calls = {case.call for case in bundled_cases}
    assert [start for start in NOT_EXERCISED if not any(c.startswith(start) for c in calls)] == []


MISTAKES = """
format = 1
dereference = [
    { type = "java.lang.Integer", methods = ["parseInt(java.lang.String)"] },
    { type = "java.util.Queue", methods = ["offer(java.lang.Object)"] },
    { type = "java.sql.Statement", methods = ["addBatch(java.lang.String)"] },
]
null_test = [
    { type = "java.util.Objects", methods = ["isNull"], returns = false },
    { type = "java.lang.Boolean", methods = ["parseBoolean"], returns = false, exact = true },
]
assertion = [{ type = "org.junit.Assert", methods = ["assertNotNull"] }]
"""
COMPLAINTS = (
    "Integer.parseInt.*: throws java.lang.NumberFormatException",
    "LinkedList.offer.*: returns true",
    "Statement.addBatch.*: lacks java.sql.Statement",
    "Objects.isNull.*: returns true",
    "Boolean.parseBoolean.*: returns false with sample too",
    r"Assert.assertNotNull\(Ljava/lang/String;.*: returns null",
)


def test_mistakes_are_noticed(classes, ask):
    found = "\n".join(problems(cases_of(parse("rules.toml", MISTAKES), classes), ask))
    assert [each for each in COMPLAINTS if not re.search(each, found)] == []
