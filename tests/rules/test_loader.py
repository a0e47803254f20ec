"""Every mistake in a rule file names the file and the entry."""

import pytest

from jarvet_frontend.program.jdk import is_jdk_package, jdk_class
from jarvet_rules.loader import RuleError, bundled_rules, library_types, merge, parse
from jarvet_rules.patterns import MethodPattern, class_names
from tests.frontend.program.classes import class_

ON = 'type = "a.B", methods = ["m"]'
RULE = (
    'id = "leak", level = "error", cwe = 1, title = "t", message = "m", why = "w", help = "h", '
    'bad = "b", good = "g"'
)
STEP = f'{ON}, from = "arg0", to = "return"'
SINK = f'{ON}, rule = "leak", value = "arg0", effect = "e"'
CALLBACK = f'{ON}, function = "arg0", calls = "a.F.run"'
GOOD = {
    "step": STEP,
    "inert": ON,
    "fluent": ON,
    "sink": SINK,
    "callback": CALLBACK,
    "handler": ON,
    "reflection": f'{ON}, does = "keep"',
    "sanitizer": f'{ON}, rules = ["leak"]',
    "rule": RULE.replace("leak", "other"),
    "type": 'name = "a.B"',
    "harmless": 'type = "a.B"',
    "managed": 'annotation = "a.B"',
}


def load(text):
    base = parse("base.toml", f"format = 1\nrule = [{{{RULE}}}]")
    return merge({"my.toml": parse("my.toml", text), "base.toml": base})


@pytest.mark.parametrize(
    ("table", "entry", "problem"),
    [
        ("step", f'{ON}, from = "arg0"', "missing required field `to`"),
        ("step", f"{STEP}, sane = true", "unknown field `sane`"),
        ("step", f'{STEP}, same = "yes"', "same: Expected `bool`"),
        ("step", STEP.replace("arg0", "argument"), "'argument' is not a value"),
        ("step", STEP.replace("return", "return.item"), "'return.item' is not a value"),
        ("step", f'{STEP}, if_null = "args"', "'args' is not one operand"),
        ("inert", 'type = "a.B", methods = []', "methods: Expected `array` of length >= 1"),
        ("inert", 'type = "a/B", methods = ["m"]', "'a/B' is not a class name"),
        ("inert", 'type = "{a,b.C", methods = ["m"]', "is not a class name"),
        ("inert", 'type = "a.B", methods = ["m(int"]', "'m(int' is not a method"),
        ("fluent", f'{ON}, value = "return"', "'return' is not one operand"),
        ("fluent", f'{ON}, value = "this.element"', "is not one operand"),
        ("sink", SINK.replace("leak", "leek"), "there is no rule leek"),
        ("sink", f'{SINK}, on = "body"', "there is no mark body"),
        ("sanitizer", f'{ON}, rules = ["leak", "leek"]', "there is no rule leek"),
        ("callback", CALLBACK.replace("a.F.run", "run"), "'run' is not a method"),
        ("callback", CALLBACK.replace("run", "run()"), "'a.F.run()' is not a method"),
        ("callback", f'{CALLBACK}, arguments = ["", "it"]', "'it' is not a value"),
        ("reflection", f'{ON}, does = "guess"', "does: Invalid enum value 'guess'"),
        ("reflection", f'{ON}, does = "find-method"', "find-method needs a name"),
        ("reflection", f'{ON}, does = "invoke", receiver = "return"', "is not one operand"),
        ("handler", 'type = "a.B"', "give either type and methods, or annotation"),
        ("handler", 'type = "a.B", annotation = "a.C"', "give either"),
        ("handler", f'{ON}, annotation = "a.C"', "give either"),
        ("rule", RULE, "the rule leak is defined twice"),
        ("rule", RULE.replace("leak", "Leak"), "id: Expected `str` matching"),
        ("rule", RULE.replace("error", "fatal"), "level: Invalid enum value 'fatal'"),
        ("type", 'name = "a.B", supertypes = ["{a,b}.C"]', "do not pair"),
        ("harmless", 'type = "a.*"', "'a.*' is not a class name"),
        ("managed", 'annotation = "a..B"', "'a..B' is not a class name"),
    ],
)
def test_a_mistake_in_an_entry(table, entry, problem):
    with pytest.raises(RuleError) as raised:
        load(f"format = 1\n{table} = [{{{GOOD[table]}}}, {{{entry}}}]")
    assert str(raised.value).startswith(f"my.toml: [[{table}]] number 2: ")
    assert problem in str(raised.value)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("", "must start with format = 1"),
        ("format = 2", "must start with format = 1"),
        ("format = true", "Expected `int`"),
        ("format = 1\n[[step", "line 2|end of document"),
        ("format = 1\n[[steps]]", "unknown field `steps`"),
        ("format = 1\n[step]", "Expected `array`.*step"),
    ],
)
def test_a_mistake_in_a_file(text, problem):
    with pytest.raises(RuleError, match=rf"^my\.toml: .*({problem})"):
        load(text)


def test_braces_pair_up_in_a_type():
    rules = load('format = 1\ntype = [{name = "{x,y}.A", supertypes = ["{x,y}.B", "z.C"]}]')
    assert library_types(rules) == {"x/A": ["x/B", "z/C"], "y/A": ["y/B", "z/C"]}


def method_entries():
    rules = bundled_rules()
    tables = ["source", "sink", "mark", "sanitizer", "step", "fluent", "inert", "callback"]
    return [entry for table in tables for entry in getattr(rules, table)]


def test_bundled_models_of_the_jdk_name_methods_that_exist(open_classes):
    members = open_classes(class_("A")).program.members
    unmatched = []
    for entry in method_entries():
        names = class_names(entry.type)
        in_jdk = [name for name in names if is_jdk_package(name.rpartition("/")[0])]
        unmatched += [name for name in in_jdk if jdk_class(name) is None]
        if names == in_jdk:
            refs = [method.ref for name in names for method in members.all_methods(name)]
            patterns = {text: MethodPattern(text) for text in entry.methods}
            unmatched += [
                (entry.type, text)
                for text, pattern in patterns.items()
                if not any(map(pattern.matches, refs))
            ]
    assert unmatched == []


def test_bundled_servlet_models_cover_javax_and_jakarta():
    for entry in [*method_entries(), *bundled_rules().handler]:
        names = class_names(entry.type)
        old, new = (
            {name.removeprefix(root) for name in names if name.startswith(root + "/servlet/")}
            for root in ("javax", "jakarta")
        )
        assert old == new, entry
