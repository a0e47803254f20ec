"""A mistake in a policy is an error, and never a proof."""

import pytest

from tests.analyzer.dependence.support import POLICY

TOML = POLICY.read_text(encoding="utf-8")
RIFL = """<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE riflspec SYSTEM "absent.dtd">
<riflspec>
  <interfacespec>
    <assignable handle="in"><category name="a"><category name="b">
      <source><returnvalue class="flows.Io" method="hi()"/></source>
    </category></category></assignable>
    <assignable handle="out">
      <sink><parameter class="Lflows/Io;" method="lo(I)V" parameter="1"/></sink>
    </assignable>
  </interfacespec>
  <domains><domain name="A"/><domain name="B"/><domain name="C"/></domains>
  <flowrelation><flow from="A" to="B"/><flow from="B" to="C"/></flowrelation>
  <domainassignment>
    <assign handle="in" domain="A"/><assign handle="out" domain="C"/></domainassignment>
</riflspec>
"""


@pytest.fixture
def check(jarvet, tmp_path):
    def check(text, encoding="utf-8"):
        (tmp_path / "policy").write_text(text, encoding=encoding)
        return jarvet("ifc", "--policy", tmp_path / "policy", "--entry", "Cases.sum")

    return check


@pytest.mark.parametrize(("pair", "code"), [("AA", 0), ("AB", 0), ("AC", 1), ("BA", 1)])
@pytest.mark.parametrize("hatches", ["", "<hatches><hatch to='C'/></hatches>"])
def test_rifls_relation_is_reflexive_but_not_transitive(check, pair, code, hatches):
    text = RIFL.replace('"in" domain="A"', f'"in" domain="{pair[0]}"')
    text = text.replace('"out" domain="C"', f'"out" domain="{pair[1]}"')
    assert check(text.replace("</riflspec>", f"{hatches}</riflspec>")).code == code


@pytest.mark.parametrize(("sink", "code"), [("bob", 1), ("top", 0)])
def test_levels_may_be_incomparable(check, sink, code):
    levels = 'format = 1\nlevels = ["low < alice < top", "low < bob < top"]'
    text = TOML.replace('"high"', '"alice"').replace('"low"', f'"{sink}"')
    assert check(text.replace("format = 1", levels)).code == code


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("text", [TOML, RIFL], ids=["toml", "rifl"])
def test_files_from_windows_read_the_same(check, text, encoding):
    assert check(text.replace("\n", "\r\n"), encoding).code == 1


def levels(chains):
    return TOML.replace("format = 1", f"format = 1\nlevels = {chains}")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TOML.replace("Io.hi", "Io.high"), "[[source]] number 1: the program neither defines nor"),
        (TOML.replace("Io.hi", "Io.hi(int)"), "it has hi()"),
        (TOML.replace("flows.Io.lo", "flow.Io.lo"), "did you mean flows.Io?"),
        (TOML.replace("flows.Io.lo", "java.io.File.delete"), "nor mentions java.io.File.delete"),
        (TOML.replace('method = "flows.Io.hi"', 'field = "Box.vv"'), "did you mean v?"),
        (TOML.replace("Io.hi", "Io.lo"), "has no value `return`"),
        (TOML + 'value = "arg1"', "has no value `arg1`"),
        (TOML.replace("Io.lo", "Io.hi") + 'value = "this"', "has no value `this`"),
        (TOML + 'value = "first"', "'first' is not return"),
        (TOML.replace('"high"', '"hihg"'), "did you mean high?"),
        (TOML.replace("[[sink]]", "[[sinks]]"), "did you mean sink?"),
        (TOML.partition("[[sink]]")[0], "there is no [[sink]]"),
        (TOML.replace("format = 1", "format = 2"), "format = 1"),
        (levels('"low < high < low"'), "each below the other"),
        (levels('["low < high", "low < other"]'), "high and other have no least upper bound"),
        (
            levels('["low < a < c < high", "low < b < d < high", "a < d", "b < c"]'),
            "no lattice: a and b have no least upper bound",
        ),
        (RIFL.replace("hi()", "high()"), "source of handle in: the program neither defines"),
        (RIFL.replace('domain="C"/></domaina', 'domain="D"/></domaina'), "unknown domain D"),
        (RIFL.replace('<assign handle="in" domain="A"/>', ""), "in is assigned to no domain"),
        (RIFL.replace('assign handle="in"', 'assign handle="on"'), "unknown handle on"),
        (RIFL.replace("sink>", "source>"), "there is no <sink>"),
        (RIFL.replace('"out"', '"in"').replace('n="C"', 'n="A"'), "two assignables"),
        (RIFL.replace("returnvalue", "returnvalu"), "did you mean returnvalue?"),
        (RIFL.replace("</riflspec>", ""), "not well-formed"),
        (
            RIFL.replace('SYSTEM "absent.dtd"', '[<!ENTITY a SYSTEM "absent.txt">]'),
            "entities are not resolved",
        ),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_a_mistake_is_named(check, text, words):
    done = check(text)
    assert (done.code, done.out) == (2, "")
    assert words in done.err
