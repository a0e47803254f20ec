"""What a finding says, where it is placed, and what it is recognised by."""

import struct
from zipfile import ZipFile

import pytest

import jarvet
from tests.analyzer.checks.expectations import FIXTURES, scanned

NULLS, DOUBTS = "nulls-java17.jar", "nulls-doubts-java17.jar"
LENGTH = 'cannot invoke "String.length()" because'


def only_in(method, findings):
    (finding,) = [each for each in findings if f".{method}(" in each.place.method]
    return finding


def finding_in(method):
    findings = [each for jar in (NULLS, DOUBTS) for each in scanned(jar, select="null").findings]
    return only_in(method, findings)


def story(finding):
    return [(step.place.line, step.message) for step in finding.steps]


def unpack(jar, folder, *classes):
    with ZipFile(FIXTURES / "jars" / jar) as archive:
        archive.extractall(folder, [f"{name}.class" for name in classes])
    return folder


@pytest.mark.parametrize(
    ("method", "action", "subject"),
    [
        ("Uses.call", 'invoke "String.length()"', '"name"'),
        ("Uses.fieldRead", 'read field "floor"', '"address"'),
        ("Uses.fieldWrite", 'assign field "floor"', '"address"'),
        ("Uses.arrayLoad", "load from the array", '"prices"'),
        ("Uses.arrayStore", "store to the array", '"prices"'),
        ("Uses.arrayLength", "read the array length", '"tags"'),
        ("Uses.unboxing", "unbox it", '"count"'),
        ("Uses.thrown", "throw the exception", '"last"'),
        ("Uses.locked", "enter the synchronized block", '"lock"'),
        ("Uses.stringSwitch", "switch on it", '"size"'),
        ("Uses.enumSwitch", "switch on it", '"tier"'),
        ("Uses.loopOverList", 'invoke "List.iterator()"', '"tags"'),
        ("Uses.loopOverArray", "read the array length", '"prices"'),
        (
            "Uses.boundReference",
            "switch on it, or bind a method or an inner object to it,",
            '"name"',
        ),
        ("LibraryArguments.searchedFor", 'pass it to "String.contains(CharSequence)"', '"word"'),
        ("LibraryArguments.fileName", 'pass it to "new File(String)"', '"name"'),
        ("Fields.nestedNeverSet", 'invoke "String.length()"', '"customer.address.city"'),
        (
            "Accessors.setterForgotten",
            'read field "floor"',
            'the return value of "Customer.getAddress()"',
        ),
    ],
)
def test_a_message_names_the_use_and_the_expression(method, action, subject):
    assert finding_in(method).message == f"cannot {action} because {subject} is null"


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("Jsr305.parameter", f'{LENGTH} "name" may be null'),
        (
            "Jsr305.promised",
            'the value is null, but "Jsr305.promised()" is declared not to return null',
        ),
        (
            "Jsr305.arguments",
            'the value is null, but parameter 1 of "Jsr305$Greeter.greet(String, String)"'
            " is declared not null",
        ),
        ("Contradictions.testedTooLate", '"name" is tested for null after it was used'),
        (
            "GuardedUses.guardedByState",
            f'{LENGTH} "name" is null (a note, since the use depends on the state of an object)',
        ),
    ],
)
def test_the_messages_of_annotations_late_tests_and_notes(method, message):
    assert finding_in(method).message == message


def test_a_path_out_of_a_callee():
    assert story(finding_in("Callees.dependsOnArgument")) == [
        (19, "where page < 0"),
        (20, "Callees.titleOfPage returns null"),
        (30, f'{LENGTH} the return value of "Callees.titleOfPage(int)" is null'),
    ]


def test_a_path_into_a_callee():
    assert story(finding_in("Contexts.width")) == [
        (6, "the value is null here"),
        (6, "null is passed to Contexts.width"),
        (10, f'{LENGTH} "text" is null'),
    ]


def test_a_path_through_branches():
    assert story(finding_in("GuardedUses.guardedByFlag")) == [
        (20, "where named is false"),
        (20, '"name" is set to null'),
        (21, "where measured is true"),
        (22, f'{LENGTH} "name" is null'),
    ]


def test_a_path_through_an_exception():
    assert story(finding_in("Handlers.fileMayBeMissing")) == [
        (63, '"bytes" is set to null'),
        (65, "Files.readAllBytes throws an exception"),
        (69, 'cannot read the array length because "bytes" is null'),
    ]


def test_a_path_through_a_field():
    assert story(finding_in("Fields.setOnOnePath")) == [
        (19, 'the field "name" is not set by the constructor'),
        (20, "where known is false"),
        (23, f'{LENGTH} "customer.name" is null'),
    ]


@pytest.mark.parametrize("jar", [NULLS, DOUBTS])
def test_findings_of_different_methods_have_different_fingerprints(jar):
    findings = scanned(jar, select="null").findings
    pairs = {(each.fingerprint, each.place.method) for each in findings}
    assert len(pairs) == len({each.fingerprint for each in findings}) > 1


def test_a_fingerprint_stays_when_the_line_moves(tmp_path):
    def table_of_one(line):
        """A LineNumberTable: its length, one row, offset 0, and the line (JVMS 4.7.12)."""
        return struct.pack(">IHHH", 6, 1, 0, line)

    before = finding_in("Callees.dependsOnArgument")
    path = unpack(DOUBTS, tmp_path, "doubts/Callees") / "doubts" / "Callees.class"
    path.write_bytes(path.read_bytes().replace(table_of_one(before.place.line), table_of_one(500)))
    (after,) = jarvet.scan(tmp_path, select="null").findings
    assert (after.place.line, after.fingerprint) == (500, before.fingerprint)


@pytest.fixture(scope="module")
def split(tmp_path_factory):
    """The findings with the callees on the class path, and without them."""
    app = unpack(DOUBTS, tmp_path_factory.mktemp("app"), "doubts/Layers")
    library = unpack(DOUBTS, tmp_path_factory.mktemp("library"), "doubts/Layers$Printer")
    return [jarvet.scan(app, classpath=each, select="null").findings for each in (library, ())]


def test_harm_on_the_class_path_is_reported_at_the_last_call_in_the_targets(split):
    finding = only_in("Layers.forward", split[0])
    assert finding.place.line == 26
    assert story(finding) == [
        (22, "the value is null here"),
        (22, "null is passed to Layers.forward"),
        (26, "null is passed to Layers$Printer.print"),
        (26, f'in "Layers$Printer.width(String)", {LENGTH} "text" is null'),
    ]


def test_a_null_from_the_class_path_is_told_at_the_call(split):
    assert story(only_in("Layers.footerLength", split[0])) == [
        (30, "Layers$Printer.footer can give null"),
        (31, f'{LENGTH} "footer" is null'),
    ]


def test_the_class_path_has_no_findings_of_its_own_and_missing_code_gives_none(split):
    assert [len(each) for each in split] == [2, 0]
