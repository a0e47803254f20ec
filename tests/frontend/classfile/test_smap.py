"""Source maps of Kotlin's inline functions."""

import pytest

from jarvet_frontend.classfile.reader import read_class
from jarvet_frontend.classfile.smap import inlined_lines
from tests.frontend.classfile.assembler import Assembler

OWN_STRATUM = """\
SMAP
Größe.kt
Kotlin
*S Kotlin
*F
+ 1 Größe.kt
p/GrößeKt
+ 2 _Collections.kt
kotlin/collections/CollectionsKt
*L
1#1,40:1
1855#2,3:41
"""


def source_map(rows: str) -> str:
    return f"{OWN_STRATUM}*S KotlinDebug\n*F\n+ 1 Größe.kt\np/GrößeKt\n*L\n{rows}\n*E\n"


@pytest.mark.parametrize(
    ("rows", "calls"),
    [
        pytest.param("12#1:41,2\n30#1:43", {41: 12, 42: 12, 43: 30}, id="length as the step"),
        pytest.param("12#1,2:41", {41: 12, 42: 12}, id="length as the count"),
        pytest.param("12:41", {41: 12}, id="no file"),
        pytest.param("30#1:42,2\n12#1:41,2", {41: 12, 42: 12, 43: 30}, id="overlap"),
        pytest.param("junk\n1#1:\n12#1:41\n1:" + "9" * 5000, {41: 12}, id="malformed rows"),
        pytest.param("12#1:41\n*S Other\n*L\n13#1:42", {41: 12}, id="another stratum follows"),
    ],
)
def test_inlined_lines_lead_to_their_call(rows, calls):
    assert inlined_lines(source_map(rows)) == calls


@pytest.mark.parametrize("text", ["", OWN_STRATUM, "SMAP\na_jsp.java\nJSP\n*S JSP\n*L\n1,5:62\n*E"])
def test_other_maps_inline_nothing(text):
    assert inlined_lines(text) == {}


def test_huge_ranges_stop_at_the_last_line_that_a_class_can_have():
    assert len(inlined_lines(source_map("7#1,999999999:1,999999999\n" * 5000))) == 0xFFFF


def test_map_is_read_from_the_class():
    sample = Assembler()
    text = source_map("12#1:41").replace("\n", "\r\n")
    sample.attributes.append(sample.attribute("SourceDebugExtension", text.encode()))
    assert read_class(bytes(sample)).inlined_lines == {41: 12}
