"""The running example of Späth's thesis, and a CrySL file that cannot be read."""

import pytest

import jarvet
from tests.analyzer.checks.crypto.scans import CRYSL_RULES, found_in, jar_of

THESIS = {
    "correct": None,
    # The thesis also reports the cipher's missing predicate, which has the same cause.
    "shortKey": ("crysl-constraint", "KeyGenerator.crysl:19 requires bits in {128, 192, 256}"),
    "keyForAnotherAlgorithm": ("crysl-predicate", "Cipher.crysl:25 requires generatedKey["),
    "ecb": ("crysl-constraint", 'name is "AES/ECB/PKCS5Padding", but Cipher.crysl:22 requires'),
    "noInit": ("crysl-order", "Cipher.doFinal is called when its rule expects init"),
    "noDoFinal": (
        "crysl-incomplete",
        "the Cipher is still waiting for doFinal when the method returns",
    ),
}


@pytest.mark.parametrize("method", THESIS)
def test_each_mistake_of_the_thesis_is_one_finding(method):
    findings = found_in(f"Thesis.{method}", "crysl")
    if THESIS[method] is None:
        assert findings == []
    else:
        (finding,), (rule, words) = findings, THESIS[method]
        assert (finding.rule, finding.level) == (rule, "warning")
        assert words in finding.message


def test_a_line_that_a_bundled_rule_reports_has_one_warning():
    found = jarvet.scan(jar_of("crysl"), select="crypto", rules=CRYSL_RULES, notes=True).findings
    levels = {each.rule: each.level for each in found if "Thesis.ecb(" in each.place.method}
    assert levels == {"weak-cipher-mode": "warning", "crysl-constraint": "note"}


def test_a_misspelt_method_of_a_known_class_gives_a_warning(tmp_path):
    text = (CRYSL_RULES / "KeyGenerator.crysl").read_text(encoding="utf-8")
    file = tmp_path / "Slip.crysl"
    file.write_text(text.replace("generateKey()", "generateKy()"), encoding="utf-8")
    (warning,) = jarvet.scan(jar_of("crysl"), select="crysl-order", rules=file).warnings
    assert warning.endswith("has no method generateKy; did you mean generateKey?")


def test_a_size_is_traced_to_the_field_that_holds_it():
    (finding,) = found_in("Thesis.shortKey", "crysl")
    assert finding.message.startswith(f"bits is 64 (from line {finding.steps[0].place.line}), but")
    assert [each.message for each in finding.steps] == [
        "64 is written here",
        "it is stored in the field shortSize",
        "it is bits here",
    ]


@pytest.mark.parametrize("as_folder", [False, True])
def test_a_syntax_error_is_refused_with_its_file_line_and_column(scan, tmp_path, as_folder):
    text = (CRYSL_RULES / "KeyGenerator.crysl").read_text(encoding="utf-8")
    file = tmp_path / "Broken.crysl"
    file.write_text(text.replace("Create, Size, Make", "Create, , Make"), encoding="utf-8")
    refusal = scan("crysl", "--rules", tmp_path if as_folder else file).refusal()
    assert "Broken.crysl:15:13: " in refusal
