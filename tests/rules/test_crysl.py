"""What the CrySL reader makes of a rule, and what it says of a mistake."""

import re
import subprocess
import sys

import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from jarvet_rules.crysl import model
from jarvet_rules.crysl.model import Among, Function, Literal, Not, Operation, Predicate, Variable
from jarvet_rules.crysl.reader import read_spec
from jarvet_rules.loader import RuleError, bundled_rules, parse, read_files, with_bundled

VAULT = """\
import java.util.Map;
/* A vault is opened,
   used and sealed. */
SPEC com.acme.Vault
OBJECTS
    String scheme;
    int rounds;
    boolean strict;
    byte[][] shares;
    Map.Entry<String, ? extends java.util.List<int[]>> slot;
    com.acme.Vault.Token token;
FORBIDDEN
    Vault(char[], _) => Open;
    dump();
EVENTS
    Open := Made | found;
    made: Vault(scheme, rounds);
    Made := made;
    found: lookUp(_, strict);
    put: token = put(slot, shares); // a comment
    seal: _ = seal();
ORDER
    Open, put*, seal
CONSTRAINTS
    rounds >= 2^10;
REQUIRES
    split[shares];
ENSURES
    issued[token, alg(scheme)] after put;
    strict => sealed[this];
NEGATES
    issued[token, _] after seal;
"""
ROUNDS, SCHEME, SHARES = Variable("rounds"), Variable("scheme"), Variable("shares")


def read(old="", new=""):
    assert old in VAULT
    return read_spec("v.crysl", VAULT.replace(old, new, 1))


def constraint(text):
    return read("rounds >= 2^10", text).constraints[0].expression


def requirement(text):
    return read("split[shares]", text).requires[0].expression


def test_types_are_descriptors():
    assert read().type == "com/acme/Vault"
    assert read().objects == {
        "scheme": "Ljava/lang/String;",
        "rounds": "I",
        "strict": "Z",
        "shares": "[[B",
        "slot": "Ljava/util/Map$Entry;",
        "token": "Lcom/acme/Vault$Token;",
    }


def test_events_and_forbidden_methods():
    assert read().events == (
        model.Event("made", "<init>", ("scheme", "rounds"), None),
        model.Event("found", "lookUp", (None, "strict"), None),
        model.Event("put", "put", ("slot", "shares"), "token"),
        model.Event("seal", "seal", (), None),
    )
    assert read().forbidden == (
        model.Forbidden("<init>", ("[C", None), frozenset({"made", "found"})),
        model.Forbidden("dump", (), frozenset()),
    )


def test_the_constructor_of_a_nested_class():
    spec = read_spec("b.crysl", "SPEC com.acme.Vault.Builder EVENTS made: Builder();")
    assert (spec.type, spec.events[0].name) == ("com/acme/Vault$Builder", "<init>")


def test_promises():
    issued, sealed = read().ensures
    arguments = (Variable("token"), Function("alg", (SCHEME,)))
    assert issued == model.Promise(Predicate("issued", arguments), frozenset({"put"}), None)
    is_strict = Operation("!=", Variable("strict"), Literal(0))
    assert sealed == model.Promise(Predicate("sealed", (Variable("this"),)), None, is_strict)
    assert read().negates[0].predicate.arguments[1] == model.Wildcard()


def test_a_clause_keeps_its_text_on_one_line():
    [clause] = read("rounds >= 2^10", 'scheme in {"a  b", // why\n\t"c"}').constraints
    assert (clause.text, clause.line) == ('scheme in {"a  b", "c"}', 25)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("rounds >= 2^10", Operation(">=", ROUNDS, Literal(1024))),
        ("rounds in {-1, 10_000, 1^99999999999, true}", Among(ROUNDS, (-1, 10_000, 1, 1))),
        (r"""scheme in {"\"\u0041//", 'b'}""", Among(SCHEME, ('"A//', "b"))),
        ("callTo[Open]", model.CallTo(frozenset({"made", "found"}))),
        ("noCallTo[put]", Not(model.CallTo(frozenset({"put"})))),
        ("notHardCoded[shares]", Function("notHardCoded", (SHARES,))),
        ("neverTypeOf[shares, char[]]", model.TypeTest("neverTypeOf", SHARES, "[C")),
        ("length[shares] > 2", Operation(">", Function("length", (SHARES,)), Literal(2))),
        (
            'part(1, "-", scheme) in {""}',
            Among(Function("part", (Literal(1), Literal("-"), SCHEME)), ("",)),
        ),
    ],
)
def test_constraints(text, expected):
    assert constraint(text) == expected


@pytest.mark.parametrize(
    "grouped",
    [
        "((rounds - 1) - (2 * rounds)) > 0",
        "(1 + (rounds % (2 * 4))) == 1",
        "(strict || (strict && (rounds > 1))) => (!(rounds in {1}))",
        "((!strict) && strict) || ((rounds + 1) in {2})",
        "(strict => strict) => strict",
    ],
)
def test_precedence(grouped):
    assert constraint(re.sub("[()]", "", grouped)) == constraint(grouped)


@pytest.mark.parametrize(
    "grouped",
    [
        "(strict || (rounds > 1)) => (p[slot] || (!q[slot]))",
        "p[slot] || (q[slot] => r[slot])",
        "(strict => p[slot]) || ((rounds > 1) => q[slot])",
        "(p[slot] && strict) => q[slot]",
    ],
)
def test_each_alternative_of_a_requirement_has_its_own_condition(grouped):
    assert requirement(re.sub("[()]", "", grouped)) == requirement(grouped)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (VAULT, "", "1:1: expected SPEC, found the end of the file"),
        ("SPEC com", "com", "4:1: expected SPEC, found `com`"),
        ("util.Map;", "util.*;", "1:18: expected the name of a type, found `*`"),
        ("sealed. */", "sealed.", "2:1: this comment is never closed"),
        ("int rounds;", "int rounds", "7:15: expected `;`, found `boolean`"),
        ("int rounds", "int scheme", "7:9: the object scheme is defined twice"),
        ("int rounds", "int this", "7:9: `this` is reserved"),
        ("String scheme", "Strng scheme", "6:5: unknown type Strng; give its package"),
        ("=> Open", "=> Opne", "13:25: there is no label Opne; did you mean Open?"),
        ("Made := made", "Made := Open", "the aggregate Made contains itself"),
        ("Made := made", "Made := sael", "18:13: there is no label sael; did you mean seal?"),
        ("found: ", "made: ", "19:5: the label made is defined twice"),
        ("Vault(scheme", "Vaults(scheme", "17:11: there is no constructor Vaults; did you mean"),
        ("(slot,", "(slott,", "20:22: there is no object slott; did you mean slot?"),
        ("seal();", "seal() throws Broken;", "21:22: `throws` is not supported"),
        ("put*, seal", "put* seal", "23:16: expected `,`, `|` or the next section"),
        ("put*, seal", "(put*, seal", "23:22: expected `)`, found `CONSTRAINTS`"),
        ("Open, put*, seal", "", "24:1: expected a label, found `CONSTRAINTS`"),
        ("CONSTRAINTS", "CONSTRAINT", "24:1: there is no section CONSTRAINT; did you mean"),
        ("NEGATES", "ENSURES", "31:1: there is a second ENSURES"),
        ("NEGATES", "EXCEPTIONS", "31:1: the section EXCEPTIONS is not supported"),
        ("rounds >= 2^10", "split[shares]", "25:5: the predicate split belongs in REQUIRES"),
        ("rounds >= 2^10", "noCalTo[put]", "did you mean noCallTo?"),
        ("rounds >= 2^10", "algo(scheme)", "25:5: there is no function algo; did you mean alg?"),
        ("rounds >= 2^10", "rounds + 1", "25:5: expected a condition, found a value"),
        ("rounds >= 2^10", "rounds in {}", "25:12: no value is in an empty set"),
        ("rounds >= 2^10", 'part(0, "", scheme)', "25:13: expected a separator"),
        ("2^10", "1 > 0", "25:5: expected a value, found a condition"),
        ("2^10", "scheme", "25:15: expected a number, found a string"),
        ("2^10", "1 / 0", "25:19: division by zero"),
        ("2^10", "0x10", "25:15: expected a decimal integer, found `0x10`"),
        ("2^10", '"open', "25:15: this string is not closed"),
        ("2^10", r'"a\q"', r"25:17: unknown escape \q"),
        ("2^10", "#", "25:15: unexpected character '#'"),
        ("split[shares]", "split[]", "27:5: the predicate split needs an object"),
        ("sealed[this]", "!sealed[this]", "30:5: expected one predicate"),
    ],
    ids=lambda text: text[:24],
)
def test_mistakes(old, new, message):
    with pytest.raises(RuleError, match=r"^v\.crysl:\d+:\d+: ") as raised:
        read(old, new)
    assert message in str(raised.value)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2^10", "9^99999999999", r"above 2\^8192"),
        ("2^10", "3^8000", r"above 2\^8192"),
        ("2^10", "9" * 5000, "more than 2500 digits"),
        ("2^10", "(" * 5000, "nests more than"),
        ("2^10", "1 + " * 5000 + "1", "operators in a chain"),
        ("rounds >=", "!" * 5000, "nests more than"),
        ("split[shares]", "p[slot] || " * 5000, "nests more than"),
        ("int[]", "Map<" * 5000, "nests more than"),
        ("put*", "(" * 5000, "nests more than"),
        ("put*", "put, " * 5000, "more than 500 labels"),
        ("put*", "(put | seal)*, put" + ", put | seal" * 40, "more than 1000 states"),
        ("Made := made;", "".join(f"a{n} := a{n + 1};" for n in range(5000)), "1000 labels"),
    ],
    ids=lambda text: text[:24],
)
def test_limits(old, new, message):
    with pytest.raises(RuleError, match=message):
        read(old, new)


WORDS = re.findall(r"\w+|\s+|[=:|&>]+|.", VAULT)
_EDITS = st.tuples(
    st.integers(0, len(WORDS) - 1),
    st.sampled_from(sorted({"", "!", "||", "in", "{", '"', "\\", *WORDS})) | st.text(max_size=3),
)


@seed(7)
@settings(max_examples=300, deadline=None, database=None)
@given(st.lists(_EDITS, min_size=1, max_size=3))
def test_damage_is_read_or_refused(edits):
    changed = dict(edits)
    try:
        read_spec("v.crysl", "".join(changed.get(at, word) for at, word in enumerate(WORDS)))
    except RuleError as error:
        refusal = str(error)
    else:
        return
    assert re.match(r"v\.crysl:\d+:\d+: \S", refusal)


def test_a_folder_holds_both_kinds_of_file(tmp_path):
    (tmp_path / "Vault.CRYSL").write_text(VAULT, encoding="utf-16", newline="\r\n")
    (tmp_path / "own.toml").write_text("format = 1\n")
    files = read_files([str(tmp_path), str(tmp_path / "Vault.CRYSL")])
    [spec] = with_bundled(files).specs
    assert (len(files), spec.constraints) == (2, read().constraints)
    assert not bundled_rules().specs


def test_a_type_has_one_spec(tmp_path):
    (tmp_path / "a.crysl").write_text(VAULT)
    (tmp_path / "b.crysl").write_text("\n  SPEC com.acme.Vault")
    message = r"b\.crysl:2:8: com\.acme\.Vault already has a SPEC, in .*a\.crysl"
    with pytest.raises(RuleError, match=message):
        with_bundled(read_files([str(tmp_path)]))


def test_toml_cannot_give_specs():
    with pytest.raises(RuleError, match="unknown field `specs`"):
        parse("my.toml", "format = 1\nspecs = []")
    with pytest.raises(RuleError, match="unknown field `spec`") as raised:
        parse("my.toml", "format = 1\nspec = []")
    assert "specs" not in str(raised.value)


def test_toml_does_not_pay_for_the_reader():
    code = "import sys, jarvet_rules.loader as it; it.bundled_rules(); print(*sys.modules)"
    assert "crysl" not in subprocess.check_output([sys.executable, "-c", code], text=True)
