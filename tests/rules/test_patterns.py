import pytest

from jarvet_frontend.classfile.constants import MethodRef
from jarvet_rules.patterns import MethodPattern, PatternError, class_names


def test_braces_multiply_in_order():
    assert class_names(["{a,b}.C{,$D}", "e.F"]) == ["a/C", "a/C$D", "b/C", "b/C$D", "e/F"]


@pytest.mark.parametrize(
    ("pattern", "name", "parameters", "matches"),
    [
        ("get", "get", "IJ", True),
        ("get", "getAll", "", False),
        ("get*", "get", "", True),
        ("is*Enabled", "isDebugEnabled", "", True),
        ("is*Enabled", "isEnabledFor", "", False),
        ("*", "<init>", "", False),
        ("<init>", "<init>", "I", True),
        ("split$default", "split$default", "", True),
        ("get()", "get", "", True),
        ("get()", "get", "I", False),
        ("get(..)", "get", "I", True),
        ("get(int)", "get", "IJ", False),
        ("get(int,..)", "get", "I", True),
        ("get(int, ..)", "get", "IJ", True),
        ("get(int,..)", "get", "", False),
        ("get(byte[][], java.util.Map$Entry)", "get", "[[BLjava/util/Map$Entry;", True),
        ("get(java.lang.Object)", "get", "Ljava/lang/String;", False),
    ],
)
def test_method_patterns(pattern, name, parameters, matches):
    assert MethodPattern(pattern).matches(MethodRef("A", name, f"({parameters})V")) == matches


@pytest.mark.parametrize(
    "text",
    ["a.get", "void get", "get(..,int)", "get(int,)", "get(int x)", "get(a/B)", "get(int...)"],
)
def test_malformed_method_patterns(text):
    with pytest.raises(PatternError):
        MethodPattern(text)
