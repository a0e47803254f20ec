"""`summarize`, `validate` and `scan --summaries`."""

import json
from pathlib import Path
from zipfile import ZipFile

import pytest

import jarvet
from jarvet.cli.main import run
from jarvet.scan import shares
from jarvet.summaries.linking import Linker
from jarvet.summaries.validator import Validator
from tests.analyzer.checks.expectations import reported, wanted
from tests.analyzer.cli.support import FIXTURES, process
from tests.analyzer.summaries.support import summarized

RULES = FIXTURES / "custom" / "rules.toml"


@pytest.fixture
def file(text, tmp_path):
    (tmp_path / "lib.summaries").write_text(text)
    return tmp_path / "lib.summaries"


@pytest.fixture
def validate(capfd, jars):
    def validate(file, *flags, jar="lib.jar"):
        code = run(["validate", str(file), str(jars / jar), "--format=json", *map(str, flags)])
        out, err = capfd.readouterr()
        return code, json.loads(out) if out else err

    return validate


@pytest.fixture
def checked(monkeypatch):
    """The methods that have had a pass."""
    found, check = [], Validator._check
    monkeypatch.setattr(Validator, "_check", lambda *a: found.append(a[2].name) or check(*a))
    return found


def scan(jars, **options):
    return jarvet.scan(jars / "app.jar", classpath=jars / "lib.jar", jobs=1, **options)


def test_the_same_library_gives_the_same_bytes(jars, text, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONHASHSEED", "77")
    assert process("summarize", jars / "lib.jar", "-o", tmp_path / "again").returncode == 0
    assert (tmp_path / "again").read_text() == text


def test_a_file_of_the_first_format_is_still_valid(validate):
    code, answer = validate(Path(__file__).with_name("lib-v1.summaries"))
    assert (code, answer["valid"], answer["reason"], answer["unsummarised"]) == (0, True, None, 0)


def test_each_method_has_one_pass_for_each_analysis(file, validate, checked):
    _, answer = validate(file)
    assert len(checked) == 6 * answer["methods"]


def test_a_part_is_validated_and_later_the_rest(jars, file, validate, checked):
    _, part = validate(file, "--used-by", jars / "app.jar")
    assert "find" in checked and "shift" not in checked
    checked.clear()
    _, rest = validate(file)
    assert rest["before"] == part["methods"] < rest["methods"]
    assert "shift" in checked and "find" not in checked


def test_a_changed_file_gains_nothing_from_earlier_passes(file, claims, validate):
    validate(file)
    del claims.summary("Tools.keep", "taint")["result"]
    file.write_text(claims.text())
    code, answer = validate(file)
    assert (code, answer["valid"]) == (1, False)
    assert answer["method"] == "lib.Tools.keep(java.lang.String,java.lang.String)"


def test_a_mismatch_is_rejected(file, text, validate):
    assert "for another library" in validate(file, jar="ext.jar")[1]["reason"]
    assert "other rules" in validate(file, "--rules", RULES)[1]["reason"]
    assert "the world is open" in validate(file, "--world=closed")[1]["reason"]
    file.write_text(text.replace('"format":1', '"format":2', 1))
    code, answer = validate(file)
    assert (code, answer["reason"]) == (1, "it has format 2, and this jarvet reads 1")


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda text: text[:60], "ends within its first line"),
        (lambda text: text[:-200], "ends early"),
        (lambda text: text.replace("[[1]]", "[[0]]"), "checksum"),
        (lambda text: "", "not a file that"),
        (lambda text: "[1]\n", "not a file that"),
    ],
)
def test_a_damaged_file_is_unreadable_and_a_scan_goes_on(jars, file, text, validate, damage, words):
    file.write_text(damage(text))
    code, said = validate(file)
    assert code == 2 and words in said
    result = scan(jars, summaries=file)
    assert reported(result) == wanted("summaries")
    assert [words in each for each in result.warnings] == [True]


def test_line_ends_of_windows_do_no_harm(file, text, validate):
    file.write_bytes(text.replace("\n", "\r\n").encode("utf-8-sig"))
    assert validate(file)[0] == 0


@pytest.mark.parametrize("notes", [False, True])
def test_summaries_spare_work_and_change_no_finding(jars, file, monkeypatch, notes):
    spared = set()
    ignores, never = Linker.ignores, Linker.never_gives_null

    def note(answer, *question):
        spared.update([question] if answer else [])
        return answer

    monkeypatch.setattr(
        Linker, "ignores", lambda s, a, m, p, *more: note(ignores(s, a, m, p, *more), a, m.name, p)
    )
    monkeypatch.setattr(Linker, "never_gives_null", lambda s, m: note(never(s, m), m.name))
    result = scan(jars, summaries=file.parent, notes=notes)
    assert result == scan(jars, notes=notes)
    assert reported(result) == wanted("summaries")
    assert spared >= {
        ("taint", "run", 2),
        ("taint", "isLong", 0),
        ("ownership", "isThere", 0),
        ("safe",),
    }
    ends = [each.steps[-1].message for each in result.findings]
    assert "runs as SQL inside Tools.run, by Statement.execute" in ends


def test_a_closed_world_hides_no_lambda_and_no_mapper(jars, file):
    file.write_text(summarized(jars / "lib.jar", world="closed"))
    with ZipFile(jars / "app.jar") as app:
        tour = app.extract("app/Tour.class", file.parent)
    result = jarvet.scan(tour, classpath=jars / "lib.jar", summaries=file)
    assert result.warnings == ()
    assert [each.rule for each in result.findings] == ["command-injection", "sql-injection"]


def test_an_empty_folder_is_reported(jars, tmp_path):
    (warning,) = scan(jars, summaries=tmp_path).warnings
    assert "has no file that ends in .summaries" in warning


def test_a_scan_validates_only_what_it_uses_and_nothing_twice(
    jars, file, validate, checked, tmp_path
):
    scan(jars, summaries=file)
    assert "run" in checked and "shift" not in checked
    validate(file, "--cache-dir", tmp_path / "cache")
    checked.clear()
    assert reported(scan(jars, summaries=file, cache_dir=tmp_path / "cache")) == wanted("summaries")
    assert checked == []


@pytest.mark.parametrize(
    ("method", "analysis", "claim"),
    [
        ("run", "taint", {}),
        ("keep", "taint", {}),
        ("tell", "taint", {}),
        ("close", "ownership", {}),
        ("findAgain", "nullness", {"result": [[], "V"]}),
    ],
)
def test_a_lie_hides_no_finding(jars, file, claims, method, analysis, claim):
    claims.entry(f"Tools.{method}")[analysis] = [claim]
    file.write_text(claims.text())
    result = scan(jars, summaries=file)
    assert reported(result) == wanted("summaries")
    assert [f"lib.Tools.{method}(" in each for each in result.warnings] == [True]


def test_a_vague_summary_hides_none_either(jars, file, claims):
    for method in ("find", "findAgain"):
        claims.summary(f"Tools.{method}", "nullness")["result"] = [[], "NVU"]
    file.write_text(claims.text())
    assert scan(jars, summaries=file) == scan(jars)


def test_only_a_file_that_is_named_must_be_for_the_class_path(jars, file):
    other = file.with_name("ext.summaries")
    other.write_text(summarized(jars / "ext.jar"))
    assert scan(jars, summaries=file.parent).warnings == ()
    assert "the class path has no ext.Ext" in scan(jars, summaries=other).warnings[0]
    with pytest.raises(jarvet.InputError, match="no such file"):
        scan(jars, summaries=file.with_name("absent"))


@pytest.mark.skipif(not shares.CAN_FORK, reason="workers are forked")
def test_several_cores_give_the_answer_of_one(file, validate, checked, monkeypatch):
    monkeypatch.setattr(shares, "MIN_SHARE", 2)
    alone = validate(file, "--no-cache", "--jobs", 1)
    passes = len(checked)
    assert validate(file, "--no-cache", "--jobs", 3) == alone
    assert passes < len(checked) < 1.5 * passes


@pytest.mark.parametrize("method", ["second", "flip", "shift", "ping"])
def test_a_lie_is_found_in_any_share(file, claims, validate, monkeypatch, method):
    monkeypatch.setattr(shares, "MIN_SHARE", 1)
    del claims.entry(f"Numbers.{method}")["constants"]
    file.write_text(claims.text())
    alone = validate(file, "--jobs", 1)
    assert alone[0] == 1
    assert validate(file, "--jobs", 3) == alone
