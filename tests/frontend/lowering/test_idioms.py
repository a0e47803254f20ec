"""What compilers take apart is whole again in the IR.

The expected listings lie in `listings/`. `JARVET_REFRESH=1 pytest` rewrites them, for review.
"""

import os
from pathlib import Path

import pytest

from jarvet_frontend.classfile.constants import EnumConstant
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Origin
from jarvet_frontend.ir.printer import body_text
from jarvet_frontend.program.program import lambda_classes
from tests.frontend.lowering.programs import JARS, method_named, opened

LISTINGS = Path(__file__).parent / "listings"
SEMANTICS = ["semantics-java8", "semantics-java17", "semantics-java25", "semantics-ecj"]
# Each row is a jar, a class, and some of its methods.
IDIOMS = {
    "constructors": ["spills-java25 spills/SpillCases tryInsideNew loopInsideNew"],
    "concatenation": [
        "semantics-java8 semantics/StringCases boxes builderEscapes",
        "semantics-java17 semantics/StringCases boxes placeholderCharacters",
        "legacy-ecj legacy/IdiomCases concatenation",
    ],
    "lambdas": [
        "semantics-java17 semantics/LambdaCases boundReference constructorReference",
        "semantics-java17 semantics/LambdaCases unboxesArgumentAndBoxesResult",
    ],
    "records": ["modern-java25 modern/PatternCases$Rectangle toString hashCode equals"],
    "string-switches": [
        "semantics-java17 semantics/SwitchCases collidingStrings",
        "semantics-ecj semantics/SwitchCases collidingStrings",
    ],
    "enum-switches": [
        "semantics-java8 semantics/SwitchCases onEnum",
        "semantics-ecj semantics/SwitchCases onEnum",
        "modern-java25 modern/SwitchCases exhaustiveEnum",
    ],
    "pattern-switches": [
        "modern-java25 modern/SwitchCases stringsWithPatterns",
        "modern-ecj modern/SwitchCases stringsWithPatterns",
    ],
    "accessors": [
        "semantics-java8 semantics/InnerClassCases$Inner readAndWrite call",
        "semantics-java8 semantics/InnerClassCases inner",
    ],
    "subroutines": ["legacy-ecj legacy/FinallyCases simple"],
    "origins": [
        "semantics-java17 semantics/ExceptionCases returnValueIsFixedBeforeFinally",
        "semantics-java17 semantics/ExceptionCases finallyOverrides",
        "semantics-java17 semantics/ResourceCases nullable",
        "semantics-ecj semantics/ResourceCases nullable",
        "kotlin-kotlinc notes/Idioms inlinedSource",
    ],
}


def listing(row: str) -> str:
    jar, owner, *names = row.split()
    with opened(JARS / f"{jar}.jar") as program:
        bodies = [program.body(method_named(program, owner, name)) for name in names]
        for made in [made for body in bodies for made in lambda_classes(body)]:
            bodies += map(program.body, made.methods.values())
        return "\n".join(f"# {jar}\n{body_text(body)}" for body in bodies)


@pytest.mark.parametrize("idiom", IDIOMS)
def test_listing(idiom):
    printed = "\n".join(map(listing, IDIOMS[idiom]))
    expected = LISTINGS / f"{idiom}.txt"
    if os.environ.get("JARVET_REFRESH"):
        expected.write_text(printed, encoding="utf-8")
        pytest.skip("refreshed")
    assert printed == expected.read_text(encoding="utf-8")


@pytest.mark.parametrize("jar", [*SEMANTICS, "modern-java25", "modern-ecj", "legacy-ecj"])
def test_no_helper_of_a_compiler_is_used(jar):
    with opened(JARS / f"{jar}.jar") as program:
        written = [
            method
            for java_class in program.target_classes()
            for method in java_class.methods.values()
            if method.read_code and method.name != "<clinit>" and "SWITCH_TABLE" not in method.name
        ]
        text = "".join(body_text(program.body(method)).partition("\n")[2] for method in written)
    helpers = ["access$", "$SwitchMap$", "$SWITCH_TABLE$", "dynamic "]
    assert [line for line in text.splitlines() if any(name in line for name in helpers)] == []


@pytest.mark.parametrize("jar", SEMANTICS)
@pytest.mark.parametrize(
    ("name", "key_types"),
    [
        ("onString", [str]),
        ("collidingStrings", [str]),
        ("singleString", [str]),
        ("nestedStrings", [str, str]),
        ("onEnum", [EnumConstant]),
        ("onEnumAgain", [EnumConstant]),
    ],
)
def test_each_compiler_s_switch_is_one_statement(jar, name, key_types):
    with opened(JARS / f"{jar}.jar") as program:
        body = program.body(method_named(program, "semantics/SwitchCases", name))
    switches = [each for each in body.statements if isinstance(each, ir.Switch)]
    assert [type(next(iter(switch.cases))) for switch in switches] == key_types


@pytest.mark.parametrize("jar", SEMANTICS)
def test_each_copy_of_a_finally_block_is_known_as_one(jar):
    with opened(JARS / f"{jar}.jar") as program:
        body = program.body(method_named(program, "semantics/ExceptionCases", "finallyOverrides"))
    made = [each.origin for each in body.statements if isinstance(each, ir.New)]
    called = [each.origin for each in body.statements if isinstance(each, ir.Invoke)]
    assert (made, called) == ([Origin.FINALLY] * 2, [Origin.SOURCE])
