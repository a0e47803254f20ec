"""What is concluded about a pattern, against running it. The patterns mean the same in Java."""

import random
import re

import pytest

from jarvet.checks.taint.alphabets import (
    ASCII,
    found_characters,
    literal_text,
    matched_characters,
    removed_characters,
)

LETTERS = "abA1'<. \n"
ATOMS = ["a", "b", "'", "<", ".", r"\.", r"\d", r"\w", r"\W", r"\s", r"\x27", r"\u003c"]
ATOMS += ["[ab]", "[^a]", "[^a-z]", "['<]", "[ -<]"]


def expression(chance, depth):
    def piece():
        atom = chance.choice(ATOMS)
        if depth and chance.random() < 0.25:
            atom = chance.choice(["(", "(?:", "(?=", "(?!"]) + expression(chance, depth - 1) + ")"
        return atom + chance.choice(["", "", "", "+", "*", "?", "{2}", "{0,1}"])

    def choice():
        pieces = "".join(piece() for _ in range(chance.choice([1, 1, 2, 3])))
        return f"^{pieces}$" if chance.random() < 0.3 else pieces

    return "|".join(choice() for _ in range(chance.choice([1, 1, 2, 3])))


def cases():
    chance = random.Random(1)
    for _ in range(1000):
        pattern = chance.choice(["", "", "", "(?i)", "(?m)"]) + expression(chance, 1)
        texts = ["".join(chance.choices(LETTERS, k=chance.randint(1, 4))) for _ in range(40)]
        yield pattern, re.compile(pattern, re.ASCII), texts


def test_a_whole_match_has_only_the_matched_characters():
    telling = 0
    for pattern, compiled, texts in cases():
        for text in filter(compiled.fullmatch, texts):
            assert set(text) <= matched_characters(pattern), (pattern, text)
            telling += matched_characters(pattern) != ASCII
    assert telling > 500


def test_a_successful_search_has_only_the_found_characters():
    telling = 0
    for pattern, compiled, texts in cases():
        for text in filter(compiled.search, texts):
            assert set(text.removesuffix("\n")) <= found_characters(pattern), (pattern, text)
            telling += found_characters(pattern) != ASCII
    assert telling > 50


def replaced_as_in_java(compiled, text):
    """Python tries an empty match's position again, where Java keeps that character."""
    kept, position = "", 0
    while position < len(text):
        match = compiled.match(text, position)
        end = match.end() if match else position
        kept += text[position] if end == position else ""
        position = max(end, position + 1)
    return kept


def test_no_removed_character_is_left():
    telling = 0
    for pattern, compiled, texts in cases():
        removed = removed_characters(pattern)
        telling += bool(removed)
        for text in texts:
            assert removed.isdisjoint(replaced_as_in_java(compiled, text)), (pattern, text)
    assert telling > 100


@pytest.mark.parametrize(
    ("pattern", "characters"),
    [
        ("asc|desc", "ascde"),
        (r"\p{Digit}{1,3}(?:,\d+)*", "0123456789,"),
        (r"\x27ab", "'ab"),
        ("(?i)[a-b]", "abAB"),
        (r"(?<name>[\[\]])", "[]"),
    ],
)
def test_matched_characters(pattern, characters):
    assert matched_characters(pattern) == set(characters)


@pytest.mark.parametrize(
    "pattern", [r"\047", r"\v", r"\Q'\E", "[a-z&&[^b]]", "[a[']]", r"\P{L}", "(?x)[^ a]", r"(a)\1"]
)
def test_what_only_java_understands_may_match_anything_and_removes_nothing(pattern):
    assert matched_characters(pattern) == ASCII
    assert not removed_characters(pattern)


@pytest.mark.parametrize(
    ("pattern", "characters"),
    [("[<>]+|'", "<>'"), ("(<|>)", "<>"), ("(<|>)a", ""), ("a*|<", "a"), ("<a|>", ">")],
)
def test_removed_characters(pattern, characters):
    assert removed_characters(pattern) == set(characters)


@pytest.mark.parametrize(
    ("pattern", "text"), [(r"\.\.", ".."), ("[.]/", "./"), ("..", None), ("a+", None), ("", None)]
)
def test_literal_text(pattern, text):
    assert literal_text(pattern) == text
