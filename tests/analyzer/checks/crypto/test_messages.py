"""A finding says what was found, where it came from and what to use. It tells no secret."""

import pytest

from tests.analyzer.checks.crypto.scans import findings_of, found_in
from tests.analyzer.checks.expectations import FIXTURES

SOURCES = FIXTURES / "crypto" / "src"
# `{}` is the line on which the path starts.
MESSAGES = {
    "Hashes.md5": "the hash MD5 is broken; use SHA-256",
    "Values.digest": "the hash MD5 is broken (from line {}); use SHA-256",
    "Values.otherPair": "a key of 1024 bits is too short (from line {}); use at least 2048 bits",
    "Values.fileBesideTheClass": "the mode of AES/ECB/PKCS5Padding shows which blocks are equal"
    " (from crypto/ciphers.properties); use AES/GCM/NoPadding",
    "Doubts$Hasher.oneClassOfSeveral": "the hash MD2 is broken (from Md2Hasher.java:{});"
    " use SHA-256 (a note, since it is one of several that the program offers)",
    "Keys.fromText": "the key is a constant (from line {});"
    " use a key from a key store or a KeyGenerator",
    "Doubts.neverReplaced": "the IV is all zeros (from line {});"
    " use new bytes from SecureRandom for each message",
    "Randoms.newToken": "the secret in newToken is made from Random.nextLong, which can be guessed;"
    " draw tokens, keys and passwords from SecureRandom",
}
# Each step, with a piece of the source line that it points to.
PATHS = {
    "Values.digest": [
        ('"MD5" is written here', 'forward("MD5")'),
        ("it goes through Values.forward", 'forward("MD5")'),
        ("it goes through Values.digest", "return digest(name)"),
        ("it reaches MessageDigest.getInstance", "getInstance(name)"),
    ],
    "Values.result": [
        ('"SHA-1" is written here', 'return "SHA-1"'),
        ("it is returned", 'return "SHA-1"'),
        ("it reaches MessageDigest.getInstance", "getInstance(oldName())"),
    ],
    "Keys.sharedToEncrypt": [
        ("the array is filled with constants", "SHARED = {"),
        ("it is stored in the field SHARED", "SHARED = {"),
        ("it is the key of new SecretKeySpec", "new SecretKeySpec(SHARED"),
    ],
    "Values.fileBesideTheClass": [
        ('"AES/ECB/PKCS5Padding" is read from crypto/ciphers.properties', '"invoices"'),
        ("it reaches Cipher.getInstance", "Cipher.getInstance("),
    ],
}
SECRETS = {
    "Keys.fromText": "sixteen byte key",
    "Keys.usedTwice": "a signing key of thirty-two byte",
    "Keys.privateKey": "bm90IGEgcmVhbCBwcml2YXRlIGtleQ",
    "Values.base64": "c2l4dGVlbiBieXRlIGtleQ",
    "Passwords.database": "tulip-42",
    "Passwords.keyStore": "marigold-7",
    "Passwords.onePasswordTwice": "larkspur-9",
    "Passwords.proxy": "peony-11",
    "Doubts.defaultPassword": "foxglove-5",
    "Doubts.onlyPassword": "hyacinth-8",
    "Doubts.filledWithConstants": "snowdrop-6",
    "Doubts.onlyDecoded": "5f1c9a7e3b2d48c6a0e1f4b7d2c59386",
}


def source_of(place):
    return (SOURCES / place.file).read_text(encoding="utf-8")


@pytest.mark.parametrize("method", MESSAGES)
def test_the_message_has_the_value_its_origin_and_the_repair(method):
    (finding,) = found_in(method)
    assert finding.message == MESSAGES[method].format(finding.steps[0].place.line)


@pytest.mark.parametrize("method", PATHS)
def test_the_path_leads_from_the_constant_to_the_call(method):
    (finding,) = found_in(method)
    for step, (message, code) in zip(finding.steps, PATHS[method], strict=True):
        assert step.message == message
        assert code in source_of(step.place).splitlines()[step.place.line - 1]


def test_each_finding_lies_at_an_end_of_its_path():
    for finding in findings_of("crypto"):
        # A weak generator is reported where it is drawn on, since that is the line to change.
        end = 0 if finding.rule == "predictable-random" else -1
        assert finding.steps[end].place == finding.place, finding


@pytest.mark.parametrize("format_", ["text", "json", "sarif"])
def test_no_report_holds_a_key_or_a_password(scan, format_):
    outcome = scan("crypto", "--select", "crypto", "--notes", "--verbose", "--format", format_)
    assert outcome.code == 1
    for method, secret in SECRETS.items():
        finding = found_in(method)[0]
        assert secret in source_of(finding.place)
        assert finding.rule in outcome.out
        assert secret not in outcome.out + outcome.err
