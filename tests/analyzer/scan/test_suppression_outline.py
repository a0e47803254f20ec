"""How far a comment on the first line reaches."""

import pytest

from jarvet.scan.suppression.outline import Outline


@pytest.mark.parametrize(
    ("code", "last"),
    [
        ("synchronized int[] a(int b) {\n char c = '}'; /* } */\n}", 4),
        ('Shop() {\n b("""\n } \\""" }\n """);\n}', 6),
        ("@A(b = {1})\npublic non-sealed class C<T> extends D {\n}", 4),
        ("record R(int a) {\n}", 3),
        ("abstract void a();\nvoid b() {\n}", 2),
        ("synchronized (a) {\n}", 2),
        ("try (var a = b()) {\n}", 2),
        ("} else if (a) {\n}", 2),
        ("a(() -> {\n});", 2),
        ("Object a = new Object() {\n};", 2),
        ("void unclosed() {\n", 2),
    ],
)
def test_java(code, last):
    assert Outline(f"//\n{code}\nafter();", is_java=True).reach(1) == range(2, last + 1)


@pytest.mark.parametrize(
    ("code", "last"),
    [
        ("@Test\nprivate fun `it's`(\n a: Int = 1,\n): Int {\n}", 6),
        ('fun a() {\n b("${if (c) "}" else ""}")\n}', 4),
        ("class Bare\nfun b() {\n}", 2),
        ("a(b) {\n}", 2),
    ],
)
def test_kotlin(code, last):
    assert Outline(f"//\n{code}\nafter()", is_java=False).reach(1) == range(2, last + 1)


def test_other_comments_may_stand_between():
    assert Outline("//\n/** a\n */\n//\nb();", is_java=True).reach(1) == range(5, 6)


def test_slashes_in_literals_and_block_comments_start_no_comment():
    assert Outline('a("//");\r/* //\r*/ // b', is_java=True).comments == [(3, "// b")]
