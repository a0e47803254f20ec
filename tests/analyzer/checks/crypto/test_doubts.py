"""Each note gives the reason that its case is about, and a harmless value gives no note."""

import pytest

from tests.analyzer.checks.crypto.scans import found_in, reason

REASONS = {
    "Doubts.defaultName": "it is only the default of a setting",
    "Doubts.defaultPassword": "it is only the default of a setting",
    "Doubts.retired": "the code that chooses it is deprecated",
    "Doubts$Retired.inARetiredClass": "the code that chooses it is deprecated",
    "Doubts.askedFor": "the input asks for it by name",
    "Doubts.askedForInASwitch": "the input asks for it by name",
    "Doubts$Offered.oneOfSeveral": "it is one of several that the program offers",
    "Doubts$Hasher.oneClassOfSeveral": "it is one of several that the program offers",
    "Doubts.webSocketAccept": "a protocol prescribes it",
    "Doubts.ntlmResponse": "a protocol prescribes it",
    "Doubts.nameUuid": "it only names or shows something",
    "Doubts.decrypts": "decryption needs what the encryption chose",
    "Doubts.standIn": "it may only stand in for a value that comes later",
    "Doubts.anyGenerator": "the harm depends on the platform",
    "Keys.sharedToSign": "its cause is reported elsewhere",
    "Values.fromTheCaller": "it cannot be determined",
}


@pytest.mark.parametrize("method", REASONS)
def test_a_note_gives_its_reason(method):
    assert [(each.level, reason(each)) for each in found_in(method)] == [("note", REASONS[method])]


@pytest.mark.parametrize(
    ("harmless", "twin"),
    [
        ("noCharacters", "oneCharacter"),
        ("emptyText", "oneCharacter"),
        ("filledByAMatcher", "filledWithConstants"),
        ("soundConstant", "weakConstant"),
        ("decodedAndFilled", "onlyDecoded"),
        ("decodedFromTheCaller", "onlyDecoded"),
        ("secureIfEither", "neverSecure"),
        ("givenInACycle", "inACycle"),
    ],
)
def test_a_harmless_value_is_not_even_a_note(harmless, twin):
    assert found_in(f"Doubts.{harmless}") == []
    assert [each.level for each in found_in(f"Doubts.{twin}")] == ["warning"]
