"""What a team keeps: its configuration, its baseline, and its choice of packages."""

import json
import zipfile
from pathlib import Path

import pytest

from tests.analyzer.checks.expectations import FIXTURES

SHOP = FIXTURES / "jars" / "shop.war"
QUICK = 'select = "sql-injection"\n'


def configure(text, encoding="utf-8"):
    Path("jarvet.toml").write_bytes(text.encode(encoding))


def report(jarvet, *arguments):
    return json.loads(jarvet("scan", *arguments, "--format", "json").out)


def rules_in(document):
    return {each["rule"] for each in document["findings"]}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_configuration_is_found_above_and_its_paths_start_there(jarvet, monkeypatch, encoding):
    configure(f'version = 1\r\n{QUICK}output = "out.json"\r\nfail-on = "never"\r\n', encoding)
    Path("deep/er").mkdir(parents=True)
    monkeypatch.chdir("deep/er")
    assert jarvet("scan", SHOP).code == 0
    assert rules_in(json.loads(Path("../../out.json").read_text())) == {"sql-injection"}


def test_flags_win(jarvet):
    configure(f'{QUICK}notes = true\noutput = "out.sarif"\nfail-on = "never"')
    outcome = jarvet("scan", SHOP, "--select", "path-traversal", "--fail-on", "note", "-o", "-")
    assert outcome.code == 1
    assert "path-traversal" in outcome.out
    assert "sql-injection" not in outcome.out
    assert not Path("out.sarif").exists()


def test_the_narrowest_level_counts(jarvet):
    configure('select = "taint"\n[levels]\ntaint = "off"\nsql-injection = "warning"')
    document = report(jarvet, SHOP)
    assert {(each["rule"], each["level"]) for each in document["findings"]} == {
        ("sql-injection", "warning")
    }
    assert jarvet("scan", SHOP, "--fail-on", "error").code == 0


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("fail_on = 'never'", "jarvet.toml: unknown key fail_on; did you mean fail-on?"),
        ("fail-on = 'nevr'", "jarvet.toml: fail-on: 'nevr' is not one of"),
        ("jobs = 0", "jarvet.toml: jobs: Expected `int` >= 1"),
        ("version = 2", "reads only version 1"),
        ("notes = ", "jarvet.toml: Invalid value"),
        ("source-root = 'gone'", "jarvet.toml: source-root: "),
        ("[levels]\nnull = 'warn'", "levels.null: there is no level warn; did you mean warning?"),
        ("[levels]\nsql = 'off'", "levels: there is no rule sql: did you mean sql-injection?"),
        ("[[suppress]]\nreson = 'x'", "number 1: unknown key reson; did you mean reason?"),
        ("[[suppress]]\nfile = 'A.java'", "number 1: missing required field `reason`"),
    ],
)
def test_a_mistake_in_the_configuration_is_named(jarvet, text, words):
    configure(text)
    assert words in jarvet("scan", SHOP).refusal()


def test_a_configuration_that_is_named_must_exist(jarvet):
    assert "gone.toml" in jarvet("scan", SHOP, "--config", "gone.toml").refusal()


def test_an_entry_suppresses_and_an_idle_one_is_listed(jarvet):
    entry = "[[suppress]]\nrules = ['sql-injection']\nreason = 'reviewed'\nfile = '{}'\n"
    configure(QUICK + entry.format("*/Catalog.java") + entry.format("*/Gone.java"))
    document = report(jarvet, SHOP)
    assert [each["suppression"]["reason"] for each in document["suppressed"]] == ["reviewed"]
    assert [Path(each["file"]).name for each in document["findings"]] == ["Coupons.java"]
    assert len(document["unused_suppressions"]) == 1
    assert "These suppressions match no finding" in jarvet("scan", SHOP).out


def test_only_what_the_baseline_lacks_fails(jarvet):
    configure(QUICK)
    assert jarvet("scan", SHOP, "-o", "old.sarif").code == 1
    assert jarvet("scan", SHOP, "--baseline", "old.sarif").code == 0
    log = json.loads(Path("old.sarif").read_text())
    del log["runs"][0]["results"][1]
    Path("old.sarif").write_text(json.dumps(log))
    outcome = jarvet("scan", SHOP, "--baseline", "old.sarif")
    assert outcome.code == 1
    assert "Coupons.java:19: error" in outcome.out
    assert "Catalog.java:28: error" not in outcome.out
    assert "1 new, 1 unchanged, 0 fixed" in outcome.out


@pytest.mark.parametrize(
    ("name", "start"), [("html", "<!doctype html"), ("github", "::error "), ("gitlab", "[")]
)
def test_each_format_can_be_chosen(jarvet, name, start):
    configure(QUICK)
    assert jarvet("scan", SHOP, "--format", name).out.lower().startswith(start)


def test_own_modules_in_a_library_folder_are_suggested_and_can_be_included(jarvet):
    configure(QUICK)
    with zipfile.ZipFile(SHOP) as shop, zipfile.ZipFile("boot.jar", "w") as boot:
        classes = {n.removeprefix("WEB-INF/classes/"): shop.read(n) for n in shop.namelist()}
        classes = {name: data for name, data in classes.items() if name.endswith(".class")}
        first = next(name for name in sorted(classes) if "/store/" not in name)
        boot.writestr(f"BOOT-INF/classes/{first}", classes.pop(first))
        with zipfile.ZipFile("module.jar", "w") as module:
            for name, data in classes.items():
                module.writestr(name, data)
        boot.write("module.jar", "BOOT-INF/lib/module.jar")
    alone = report(jarvet, "boot.jar")
    assert alone["summary"]["classes"] == 1
    assert alone["warnings"][0].endswith("add --include com.example")
    whole = report(jarvet, "boot.jar", "--include", "com.example")
    assert whole["findings"] == report(jarvet, SHOP)["findings"]


def test_a_choice_that_leaves_no_class_is_refused(jarvet):
    assert "no class is left" in jarvet("scan", SHOP, "--include", "com.exam").refusal()


def test_what_is_excluded_is_class_path(jarvet):
    """The harm inside it is laid to the last call that is still checked."""
    configure(QUICK)
    document = report(jarvet, SHOP, "--exclude", "com.example.*.Coupons")
    files = [Path(each["file"]).name for each in document["findings"]]
    assert len(files) == 2
    assert "Coupons.java" not in files


def test_a_package_to_include_that_fits_nothing_is_named(jarvet):
    configure(QUICK)
    document = report(jarvet, SHOP, "--include", "com.example,com.exampel")
    assert document["warnings"] == ["--include com.exampel matches no class"]


def test_a_configured_baseline_can_be_made_but_a_named_one_is_not_written_over(jarvet):
    configure(QUICK + 'baseline = "old.sarif"')
    assert jarvet("scan", SHOP, "-o", "old.sarif").code == 1
    assert jarvet("scan", SHOP).code == 0
    assert jarvet("scan", SHOP, "--baseline", "").code == 1
    outcome = jarvet("scan", SHOP, "--baseline", "old.sarif", "-o", "old.sarif")
    assert "writing over the baseline" in outcome.refusal()


def test_a_rule_that_a_flag_names_runs_though_the_file_ignores_it(jarvet):
    configure('ignore = ["sql-injection"]\n[levels]\nxss = "off"')
    assert rules_in(report(jarvet, SHOP, "--select", "sql-injection,xss")) == {
        "sql-injection",
        "xss",
    }


def test_a_module_that_is_not_compiled_fails_a_strict_scan(jarvet):
    configure(QUICK)
    Path("settings.gradle").write_text("include 'app', 'lib'")
    for module in ("app", "lib"):
        Path(module, "src/main/java").mkdir(parents=True)
        Path(module, "src/main/java/A.java").write_text("class A {}")
        Path(module, "build.gradle").touch()
    with zipfile.ZipFile(FIXTURES / "jars" / "custom-java17.jar") as jar:
        jar.extractall("app/build/classes/java/main")
    assert [Path(each["what"]).name for each in report(jarvet, ".")["skipped"]] == ["lib"]
    assert jarvet("scan", ".", "--strict").code == 3
