"""The mapper language, and files that are not as they should be."""

import pytest

import jarvet
from jarvet.checks.taint.mapper_language import (
    ITEM,
    MapperError,
    annotated_statement,
    fragments_of,
    read_document,
    statements_of,
)
from tests.analyzer.checks.expectations import FIXTURES, reported, wanted
from tests.analyzer.cli.support import entries_of
from tests.frontend.inputs.archives import declare, jar, tree, write

MAPPER = "mappers/books.xml"
ENTRIES = entries_of(FIXTURES / "jars" / "entries-java17.jar")
FILES = {name: data for name, data in ENTRIES.items() if "mapper" in name.lower()}
WANTED = [each for each in wanted("entries") if each[0] == "MapperCalls.java"]
IN_ANNOTATIONS = 3


@pytest.mark.parametrize(
    ("text", "pasted"),
    [
        ("#{a} \\${b} $ {c}", []),
        ("${ a.b } ${c['d']} ${e[0].f}", [("a", "b"), ("c", "d"), ("e", ITEM, "f")]),
        ("${a.getB().trim()} ${c.substring(1)}", [("a", "b"), ("c",)]),
        ("${a == 'up' ? 'ASC' : 'DESC'}", []),
        ("${a == null ? 'id' : b}", [("b",)]),
        ("${@com.acme.Sql@checked(a)}", []),
        ("""<script><if test="a != null and (a == 'x' or a == 'y')">${a}</if></script>""", []),
        ("""<script><if test="a == 'x' or b == 'y'">${a}</if></script>""", [("a",)]),
        ("""<script><if test="a != 'x'">${a}</if></script>""", [("a",)]),
        ("""<script><if test="a == 'x'">1</if>${a}</script>""", [("a",)]),
    ],
)
def test_what_is_pasted(text, pasted):
    assert list(annotated_statement(text, "m", {}).pasted) == pasted


def statements(body):
    document = read_document(f'<mapper namespace="m">{body}</mapper>'.encode(), "mapper")
    return dict(statements_of(document, fragments_of(document)))


def test_a_fragment_that_includes_itself_is_an_error():
    include = '<include refid="a"/>'
    with pytest.raises(MapperError, match="includes itself"):
        statements(f'<sql id="a">{include}</sql><select id="s">{include}</select>')


@pytest.mark.parametrize("encoding", ["UTF-16", "GBK", "ISO-8859-1"])
def test_the_declared_encoding_is_used(encoding):
    text = f'<?xml version="1.0" encoding="{encoding}"?><mapper namespace="é"/>'
    assert read_document(text.encode(encoding), "mapper").get("namespace") == "é"


def test_a_folder_is_read_like_an_archive(tmp_path):
    assert reported(jarvet.scan(tree(str(tmp_path), FILES))) == WANTED


def test_other_xml_is_no_concern(tmp_path):
    others = {"a.xml": b"<a><b>", "build.xml": b'<project><mapper type="glob"/>'}
    result = jarvet.scan(write(tmp_path / "app.jar", jar(FILES | others)))
    assert (reported(result), result.skipped) == (WANTED, ())


ENTITY = b'<!DOCTYPE mapper [<!ENTITY e SYSTEM "other.txt">]><mapper namespace="m">&e;</mapper>'


@pytest.mark.parametrize(
    ("archive", "reason"),
    [
        (jar(FILES | {MAPPER: FILES[MAPPER][:-20]}), "damaged XML"),
        (jar(FILES | {MAPPER: ENTITY}), "declares entities"),
        (jar(FILES | {MAPPER: FILES[MAPPER].replace(b"UTF-8", b"none")}), "none, is not known"),
        (declare(jar(FILES), MAPPER, crc=1), "checksum is wrong"),
    ],
    ids=["cut short", "entity", "encoding", "checksum"],
)
def test_a_damaged_mapper_is_skipped_and_named(tmp_path, archive, reason):
    result = jarvet.scan(write(tmp_path / "app.jar", archive))
    (skipped,) = result.skipped
    assert (skipped.kind, skipped.what) == ("file", f"{tmp_path / 'app.jar'}!/{MAPPER}")
    assert reason in skipped.reason
    assert len(result.findings) == IN_ANNOTATIONS
