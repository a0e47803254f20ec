"""A user's rule file says what the calls in the fixture's `Modelled` do with null."""

from zipfile import ZipFile

import pytest

import jarvet
from tests.analyzer.checks.expectations import FIXTURES

UNMODELLED = {"insisted": "warning", "tested": "warning"}
LOOK_UPS = ["lookedUp", "lookedUpIfKnown", "lookedUpRoot"]


def entry(table, method, *lines):
    head = [f"[[{table}]]", 'type = "doubts.Modelled$Directory"', f'methods = ["{method}"]']
    return "\n".join([*head, *lines, ""])


def nullable(*lines):
    return entry("nullable", "lookUp", 'case = "if nobody has that name"', *lines)


def nullness(means):
    return f'[[nullness]]\nannotation = "doubts.Modelled$Perhaps"\nmeans = "{means}"\n'


def warnings(*methods):
    return dict.fromkeys(methods, "warning")


def levels(findings):
    return {each.place.method.partition("(")[0].rpartition(".")[2]: each.level for each in findings}


@pytest.fixture
def scan(tmp_path):
    with ZipFile(FIXTURES / "jars" / "nulls-doubts-java17.jar") as jar:
        names = [name for name in jar.namelist() if name.startswith("doubts/Modelled")]
        jar.extractall(tmp_path / "classes", names)

    def scan_with(text):
        path = tmp_path / "own.toml"
        path.write_text(f"format = 1\n{text}", encoding="utf-8")
        return jarvet.scan(tmp_path / "classes", rules=path, select="null", notes=True).findings

    return scan_with


MODELS = {
    "none": ("", UNMODELLED),
    "nullable": (nullable(), UNMODELLED | warnings(*LOOK_UPS)),
    "nullable as a note": (
        nullable('level = "note"'),
        UNMODELLED | dict.fromkeys(LOOK_UPS, "note"),
    ),
    "nullable but for a constant": (
        nullable('unless.arg0 = "root"'),
        UNMODELLED | warnings("lookedUp", "lookedUpIfKnown"),
    ),
    "nullable but after asking": (
        nullable('after = ["knows"]'),
        UNMODELLED | warnings("lookedUp", "lookedUpRoot"),
    ),
    "assertion": (entry("assertion", "insist", 'value = "arg1"'), warnings("tested")),
    "assertion of another operand": (entry("assertion", "insist"), UNMODELLED),
    "null test": (entry("null_test", "rank", "returns = -1"), warnings("insisted")),
    "null test the other way": (entry("null_test", "rank", "returns = 1"), UNMODELLED),
    "dereference": (
        entry("dereference", "enrol", 'value = "arg1"'),
        UNMODELLED | warnings("enrolled"),
    ),
    "dereference of another operand": (entry("dereference", "enrol"), UNMODELLED),
    "nullable annotation": (nullness("nullable"), UNMODELLED | warnings("annotated")),
    "not-null annotation": (nullness("not-null"), UNMODELLED),
}


@pytest.mark.parametrize(("text", "expected"), MODELS.values(), ids=MODELS)
def test_an_entry_changes_the_findings(scan, text, expected):
    assert levels(scan(text)) == expected


def test_the_path_starts_with_the_case_of_the_entry(scan):
    first = scan(nullable())[0].steps[0]
    assert first.message == "Modelled$Directory.lookUp returns null if nobody has that name"


NULL_RULE = """
[[rule]]
id = "own-null"
family = "null"
level = "warning"
cwe = 476
""" + "".join(f'{key} = "text"\n' for key in ("title", "message", "why", "help", "bad", "good"))

MISTAKES = [
    (nullable('resource = "first"'), "[[nullable]] number 1", "first"),
    (nullable('unless.name = "root"'), "[[nullable]] number 1", "name"),
    (entry("assertion", "insist", 'value = "second"'), "[[assertion]] number 1", "second"),
    (
        entry("null_test", "rank", "returns = -1", 'value = "first"'),
        "[[null_test]] number 1",
        "first",
    ),
    (entry("dereference", "enrol", 'value = ["arg0", "last"]'), "[[dereference]] number 1", "last"),
    (nullable() + nullable('level = "error"'), "[[nullable]] number 2", "error"),
    (entry("assertion", "insist", 'holds = "present"'), "[[assertion]] number 1", "present"),
    (entry("null_test", "rank", 'returns = "yes"'), "[[null_test]] number 1", "yes"),
    (nullness("optional"), "[[nullness]] number 1", "optional"),
    (NULL_RULE, "[[rule]] number 1", "only rules of the families taint, typestate and crypto"),
    (
        entry("sink", "enrol", 'rule = "null-dereference"', 'value = "arg0"', 'effect = "fails"'),
        "[[sink]] number 1",
        "null-dereference is not a rule about untrusted data",
    ),
]


@pytest.mark.parametrize(
    ("text", "where", "problem"), MISTAKES, ids=[" ".join(each[1:]) for each in MISTAKES]
)
def test_a_mistake_names_the_file_and_the_entry(scan, tmp_path, text, where, problem):
    with pytest.raises(jarvet.RuleError) as raised:
        scan(text)
    start = f"{tmp_path / 'own.toml'}: {where}"
    assert str(raised.value).startswith(start)
    assert problem in str(raised.value).removeprefix(start)
