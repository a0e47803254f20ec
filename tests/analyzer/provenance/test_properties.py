"""The parser reads what `java.util.Properties.load` does."""

import codecs
from random import Random

import pytest

from jarvet.provenance.properties import Property, parse

BLANKS = ["", " ", "\t", "\f", "  "]
LINE_ENDS = ["\n", "\r", "\r\n"]
CONTROLS = {"\t": r"\t", "\n": r"\n", "\r": r"\r", "\f": r"\f"}
ALPHABET = "abtnu09 \t\n\r\f\\=:#!é\x85\u2028€"


@pytest.mark.parametrize("line", ["a=b", "a:b", "a b", "a\tb", "a\fb", "  a = b", "a \t: \fb"])
def test_separators(line):
    assert parse(line.encode()) == {"a": "b"}


@pytest.mark.parametrize(
    ("text", "entries"),
    [
        ("", {}),
        ("a", {"a": ""}),
        ("=b", {"": "b"}),
        ("a==b", {"a": "=b"}),
        ("a = :b c=d ", {"a": ":b c=d "}),
        ("a=1\na=2", {"a": "2"}),
        ("a=1\rb=2\r\nc=3\n", {"a": "1", "b": "2", "c": "3"}),
        ("# a=1\n  ! b=2\n \t\nc=3 # stays", {"c": "3 # stays"}),
    ],
)
def test_lines_and_comments(text, entries):
    assert parse(text.encode()) == entries


@pytest.mark.parametrize(
    ("text", "entries"),
    [
        (r"a=\t\n\r\f", {"a": "\t\n\r\f"}),
        (r"a=\b\q\"", {"a": 'bq"'}),
        (r"a\=b\:c\ d=\ e", {"a=b:c d": " e"}),
        (r"\#a=1", {"#a": "1"}),
        (r"\u0061=\u00e9\u20AC0", {"a": "é€0"}),
        (r"a\u003db=c", {"a=b": "c"}),
        (r"a=\\u0061", {"a": r"\u0061"}),
        (r"a\\=b", {"a\\": "b"}),
    ],
)
def test_escapes(text, entries):
    assert parse(text.encode()) == entries


@pytest.mark.parametrize(
    ("text", "entries"),
    [
        ("a=AES/\\\n   ECB", {"a": "AES/ECB"}),
        ("a=1 \\\r\n\t2\\\r3", {"a": "1 23"}),
        ("a\\\n b=1", {"ab": "1"}),
        ("a=1\\\\\nb=2", {"a": "1\\", "b": "2"}),
        ("a=1\\\\\\\nb=2", {"a": "1\\b=2"}),
        ("a=1\\\n# 2", {"a": "1# 2"}),
        ("# a\\\nb=2", {"b": "2"}),
        ("a=1\\\n\nb=2", {"a": "1", "b": "2"}),
        ("a=1\\", {"a": "1"}),
    ],
)
def test_continuation_lines(text, entries):
    assert parse(text.encode()) == entries


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "latin-1"])
def test_encodings(encoding):
    assert parse("clé=café".encode(encoding)) == {"clé": "café"}


def test_a_bad_escape_costs_no_other_entry():
    assert parse(codecs.BOM_UTF8 + b"a=\\u12\nb=2")["b"] == "2"


def spelled(text, special, random):
    """In any of its spellings, with lines broken between any characters."""
    pieces = []
    for char in text:
        if pieces and random.random() < 0.2:
            pieces.append("\\" + random.choice(LINE_ENDS) + random.choice(BLANKS))
        plain = CONTROLS.get(char, "\\" + char if char in special else char)
        pieces.append(random.choice([plain, plain, f"\\u{ord(char):04x}", f"\\u{ord(char):04X}"]))
    return "".join(pieces)


def written(entries, random):
    lines = []
    for key, value in entries.items():
        lines += random.choices(["", " ", "# a=b\\", "\t! a"], k=random.randrange(2))
        before, left, right = random.choices(BLANKS, k=3)
        separator = left + random.choice("=: \t") + right
        # Only at the start of a value could `=` or `:` be taken for the separator.
        rest = spelled(value[:1], "\\ =:", random) + spelled(value[1:], "\\ ", random)
        lines.append(before + spelled(key, "\\ =:#!", random) + separator + rest)
    return "".join([line + random.choice(LINE_ENDS) for line in lines])


@pytest.mark.parametrize("seed", range(4))
def test_what_is_written_is_read_back(seed):
    random = Random(seed)

    def text(shortest):
        return "".join(random.choices(ALPHABET, k=random.randint(shortest, 8)))

    for _ in range(100):
        entries = {text(1): text(0) for _ in range(random.randrange(5))}
        data = written(entries, random).encode()
        assert parse(data) == entries, data


@pytest.mark.parametrize(
    ("name", "is_meant"),
    [
        ("ciphers.properties", True),
        ("/shop/ciphers.properties", True),
        ("classpath:shop/ciphers.properties", True),
        ("shop.ciphers", True),
        ("other/ciphers.properties", False),
        ("phers.properties", False),
        ("", False),
    ],
)
def test_a_file_is_named_by_its_path_or_as_a_bundle(name, is_meant):
    assert Property("shop/ciphers.properties", "DES").is_named(name) is is_meant
