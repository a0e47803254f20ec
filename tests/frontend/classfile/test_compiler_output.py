"""What real compilers write, as a check on the tests that assemble their own classes."""

from pathlib import Path
from zipfile import ZipFile

import pytest

from jarvet_frontend.classfile.annotations import Annotation, TypeUse
from jarvet_frontend.classfile.constants import ClassConstant, EnumConstant
from jarvet_frontend.classfile.reader import read_class

FIXTURES = Path(__file__).parents[3] / "fixtures"
HIDDEN = Annotation("modern/Annotated$Hidden", {}, at_runtime=False)
METHOD = "method(JLjava/lang/String;Ljava/lang/Object;)Ljava/lang/String;"


def compiled(jar: str, name: str):
    with ZipFile(FIXTURES / "jars" / jar) as archive:
        return read_class(archive.read(f"{name}.class"))


def tag(text: str) -> Annotation:
    return Annotation("modern/Annotated$Tag", {"value": text}, at_runtime=True)


def uses(holder) -> dict[str, tuple[TypeUse, str]]:
    """Each type annotation by the text that it carries in the source."""
    return {
        each.annotation.values.get("value", "hidden"): (each.use, each.path)
        for each in holder.type_annotations
    }


@pytest.fixture(scope="module")
def annotated():
    return compiled("modern-java25.jar", "modern/Annotated")


def test_class_annotations(annotated):
    values, hidden = annotated.annotations
    assert hidden == HIDDEN
    assert values.values == {
        "flag": True,
        "small": -8,
        "letter": ord("é"),
        "medium": -300,
        "number": 100_000,
        "wide": 5_000_000_000,
        "single": 1.5,
        "twice": -2.75,
        "text": "grüße",
        "level": EnumConstant("modern/Annotated$Level", "HIGH"),
        "type": ClassConstant("[Ljava/lang/String;"),
        "tag": tag("nested"),
        "numbers": [1, 2, 3],
        "tags": [tag("first"), tag("second")],
    }
    assert uses(annotated) == {
        "superclass": (TypeUse.SUPERTYPE, ""),
        "type parameter": (TypeUse.CLASS_TYPE_PARAMETER, ""),
        "bound": (TypeUse.CLASS_TYPE_BOUND, ""),
    }


def test_field_annotations(annotated):
    fields = {field.name: field for field in annotated.fields.values()}
    assert fields["field"].annotations == [tag("field"), HIDDEN]
    assert uses(fields["typeArguments"]) == {
        "argument": (TypeUse.FIELD, "0;"),
        "hidden": (TypeUse.FIELD, "0;*"),
    }
    assert uses(fields["arrays"]) == {
        "outer array": (TypeUse.FIELD, ""),
        "hidden": (TypeUse.FIELD, "["),
        "element": (TypeUse.FIELD, "[["),
    }


def test_method_annotations(annotated):
    method = annotated.methods[METHOD]
    assert method.annotations == [Annotation("modern/Annotated$Values", {}, True), HIDDEN]
    assert method.parameter_annotations == [[tag("first")], [], [tag("third"), HIDDEN]]
    assert uses(method) == {
        "result": (TypeUse.RETURN, ""),
        "receiver": (TypeUse.RECEIVER, ""),
        "parameter type": (TypeUse.PARAMETER, ""),
        "throws": (TypeUse.THROWS, ""),
    }
    assert uses(method.read_code()) == {
        "local": (TypeUse.LOCAL_VARIABLE, ""),
        "new": (TypeUse.NEW, ""),
        "instanceof": (TypeUse.INSTANCE_OF, ""),
        "cast": (TypeUse.CAST, ""),
        "catch": (TypeUse.CATCH_PARAMETER, ""),
    }


def test_parameter_behind_an_outer_instance():
    (constructor,) = compiled("modern-java25.jar", "modern/Annotated$Inner").methods.values()
    assert constructor.parameter_annotations == [[], [tag("after the outer instance")]]


def test_lines_and_variables(annotated):
    code = annotated.methods[METHOD].read_code()
    source = (FIXTURES / "modern" / "src" / annotated.source_path).read_text(encoding="utf-8")
    assert "Object local = new" in source.splitlines()[code.lines[0] - 1]
    slots = {variable.name: variable.slot for variable in code.variables}
    assert slots == {"this": 0, "first": 1, "plain": 3, "third": 4, "local": 5, "e": 6}


def test_kotlin_lines_beyond_the_file_lead_back_into_it():
    java_class = compiled("kotlin-kotlinc.jar", "notes/Idioms")
    methods = java_class.methods.values()
    bodies = [method.read_code() for method in methods if method.read_code]
    lines = {line for code in bodies for line in code.lines.values()}
    inlined = java_class.inlined_lines
    assert lines & set(inlined)
    assert set(inlined.values()) <= lines - set(inlined)
