import pytest

from jarvet.checks.crypto.naming import words


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("token", "token"),
        ("newCSRFToken", "new csrf token"),
        ("SESSION_ID", "session id"),
        ("reset_token", "reset token"),
        ("NTLMEngine", "ntlm engine"),
        ("cramMD5", "cram md5"),
        ("Pop3Store", "pop3 store"),
        ("PBKDF1Key", "pbkdf1 key"),
        ("serialVersionUID", "serial version uid"),
        ("Outer$Inner <init>", "outer inner init"),
        ("lambda$newKey$0", "lambda new key"),
        ("$1", ""),
        ("", ""),
    ],
)
def test_a_name_is_split_into_lowercase_words(name, expected):
    assert words(name) == expected
