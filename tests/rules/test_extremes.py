"""Small files that would end in a traceback, or take all the time and memory there is."""

import pytest

from jarvet.cli import config
from jarvet.cli.exits import CommandError
from jarvet_rules.loader import RuleError, parse
from jarvet_rules.patterns import PatternError, class_names, value_pattern

TOML = {
    "decimal": ("a = " + "9" * 5000, "does not fit in 64 bits"),
    "hexadecimal": ("levels.a = [0x" + "f" * 5000 + "]", "does not fit in 64 bits"),
    "dotted key": ("\n" + "a." * 3000 + "a = 1", "line 2 has a dotted name"),
    "quoted parts": ("[" + '"\\"" . \'b\'.' * 40 + "a]", "line 1 has a dotted name"),
    "arrays": ("a = " + "[" * 5000, "nest too deeply"),
    "tables": ("levels.a = " + ("{" + "a." * 60 + "a = ") * 40 + "1" + "}" * 40, "nest too deeply"),
}


@pytest.mark.parametrize(("text", "cause"), TOML.values(), ids=TOML)
def test_toml_in_rules_and_in_configuration(text, cause, tmp_path):
    with pytest.raises(RuleError, match=f"^a.toml: .*{cause}"):
        parse("a.toml", text)
    (path := tmp_path / "jarvet.toml").write_text(text)
    with pytest.raises(CommandError, match=f"jarvet.toml: .*{cause}"):
        config.read(path)


def test_null_character_in_a_configured_path(tmp_path):
    (path := tmp_path / "jarvet.toml").write_text(r'output = "a\u0000"')
    with pytest.raises(CommandError, match=r"output: .* null character"):
        config.read(path)


def test_braces_multiply_only_so_far():
    assert len(class_names(["{a,b,c,d,e,f,g,h,i,j}" * 3] * 2)) == 2000
    with pytest.raises(PatternError, match="more than 1,000 class names"):
        class_names("{a,b}" * 16)


def test_position_of_an_argument_is_short():
    assert value_pattern("arg254").base == "arg254"
    with pytest.raises(PatternError, match="is not a value"):
        value_pattern("arg" + "9" * 5000)


@pytest.mark.parametrize("pattern", ["(?a)(?u)", "a{" + "9" * 5000 + "}"], ids=["flags", "count"])
def test_expression_that_re_refuses_with_another_error(pattern):
    entry = f'type = "a.B"\nmethods = ["c"]\nwhen = {{ arg0 = "{pattern}" }}'
    with pytest.raises(RuleError, match="is not a regular expression"):
        parse("a.toml", f"format = 1\n[[guard]]\n{entry}")
