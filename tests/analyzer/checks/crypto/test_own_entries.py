"""A user's `weak` and `secret` entries, through the command line."""

import json

import pytest

WEAK = """
[[weak]]
rule = "weak-hash"
type = "java.security.MessageDigest"
methods = ["getInstance"]
matches = 'sha3-.*'
problem = "our devices cannot check {}"
instead = "SHA-384"
"""
SECRET = """
[[secret]]
rule = "hard-coded-password"
type = "java.sql.DriverManager"
methods = ["getConnection"]
value = "arg1"
what = "account"
instead = "the one in the vault"
"""


@pytest.fixture
def scan_with(scan, tmp_path):
    def call(entry, select="crypto"):
        file = tmp_path / "my.toml"
        file.write_text(f"format = 1\n{entry}", encoding="utf-8")
        return scan("crypto", "--select", select, "--format", "json", "--rules", file)

    return call


def messages(outcome):
    assert outcome.code == 1, outcome
    return [each["message"] for each in json.loads(outcome.out)["findings"]]


def test_a_weak_entry_reports_beside_the_bundled_ones(scan_with):
    before, after = messages(scan_with("", "weak-hash")), messages(scan_with(WEAK, "weak-hash"))
    after.remove("our devices cannot check SHA3-256; use SHA-384")
    assert after == before


def test_a_secret_entry_reports_and_keeps_the_secret(scan_with):
    outcome = scan_with(SECRET, "hard-coded-password")
    assert "the account is a constant; use the one in the vault" in messages(outcome)
    assert "clerk" not in outcome.out


MISTAKES = {
    "unknown rule": (WEAK, '"weak-hash"', '"weak-hush"', "weak-hush"),
    "bad expression": (WEAK, "sha3-.*", "sha3-(", "sha3-("),
    "two tests": (WEAK, "problem =", "below = 5\nproblem =", "matches or below"),
    "no repair": (WEAK, 'instead = "SHA-384"', "", "instead"),
    "bad level": (WEAK, "problem =", 'level = "fatal"\nproblem =', "fatal"),
    "secret's unknown rule": (SECRET, "hard-coded-password", "hard-coded-pin", "hard-coded-pin"),
    "bad operand": (SECRET, '"arg1"', '"second"', "second"),
    "unknown key": (SECRET, "value =", "valeu =", "valeu"),
}


@pytest.mark.parametrize("mistake", MISTAKES)
def test_a_mistake_is_refused_by_name(scan_with, mistake):
    entry, old, new, named = MISTAKES[mistake]
    refusal = scan_with(entry.replace(old, new)).refusal()
    assert "my.toml" in refusal
    assert named in refusal
