"""A mistake in a protocol names the file, the entry and the name."""

import pytest

from jarvet_frontend.program.jdk import is_jdk_package, jdk_class
from jarvet_rules.automata import automata_of, check_alive
from jarvet_rules.existence import check_names
from jarvet_rules.loader import RuleError, bundled_rules, check_each, parse, with_bundled
from jarvet_rules.patterns import MethodPattern, class_names
from tests.frontend.program.classes import class_

TIMER = """\
format = 1

[[rule]]
id = "timer-misuse"
family = "typestate"
level = "warning"
cwe = 672
title = "t"
message = "m"
why = "w"
help = "h"
bad = "b"
good = "g"

[[protocol]]
id = "timer"
states = ["running", "cancelled"]
ends = ["cancelled"]
leak = "resource-leak"
on.cancel = { "*" = "cancelled" }
on.schedule = { cancelled = "too-late" }
errors.too-late = { rule = "timer-misuse", case = "the timer is cancelled" }

[[start]]
protocol = "timer"
type = "java.util.Timer"
methods = ["<init>"]
value = "this"
state = "running"

[[event]]
protocol = "timer"
name = "cancel"
type = "java.util.Timer"
methods = ["cancel"]

[[event]]
protocol = "timer"
name = "schedule"
type = "java.util.Timer"
methods = ["schedule*"]
"""
ON = 'type = "a.B"\nmethods = ["m"]'
START = TIMER.split("\n\n")[3]
STATES, ENDS, LEAK = TIMER.split("\n\n")[2].splitlines()[2:5]
SCHEDULE = '{ cancelled = "too-late" }'
NAME = 'name = "cancel"'
STATE = 'state = "running"'


def files_with(old, new):
    assert old in TIMER
    return {"my.toml": parse("my.toml", TIMER.replace(old, new))}


def refusal(old, new):
    with pytest.raises(RuleError) as raised:
        with_bundled(files_with(old, new))
    return str(raised.value)


def test_a_star_stands_for_the_states_that_are_not_listed():
    rules = with_bundled({"my.toml": parse("my.toml", TIMER)})
    (automaton,) = automata_of(rules, ["timer-misuse"])
    assert list(automaton.transitions()) == [
        ("running", "cancel", "cancelled"),
        ("cancelled", "schedule", "too-late"),
    ]


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        (SCHEDULE, '{ canceled = "too-late" }', "no state canceled; did you mean cancelled?"),
        (SCHEDULE, '{ cancelled = "to-late" }', "no state to-late; did you mean too-late?"),
        (SCHEDULE, '{ cancelled = "*" }', "on.schedule: timer has no state *"),
        (SCHEDULE, '{ too-late = "running" }', "can leave the error state too-late"),
        (SCHEDULE, '{ cancelled = "impossible" }', "can reach the state too-late"),
        (STATES, STATES.replace("]", ', "idle"]'), "no start of timer can reach the state idle"),
        (STATE, 'state = "cancelled"', "can reach the state running"),
        (STATES, STATES.replace("]", ', "running"]'), "the state running is defined twice"),
        (STATES, STATES.replace("]", ', "too-late"]'), "the state too-late is defined twice"),
        (STATES, STATES.replace("]", ', "impossible"]'), "'impossible' is reserved"),
        (STATES, STATES.replace("]", ', "*"]'), "'*' is reserved"),
        (ENDS, 'ends = ["canceled"]', "ends: timer has no state canceled; did you mean"),
        (ENDS, 'ends = ["too-late"]', "ends: too-late is an error state"),
        (ENDS, "", "leak needs ends"),
        (LEAK, "", "ends needs leak"),
        (LEAK, 'leak = "resource-lek"', "no rule resource-lek; did you mean resource-leak?"),
        (LEAK, 'leak = "xss"', "leak: xss is a rule of the family taint, not typestate"),
        ('family = "typestate"', "", "errors.too-late: timer-misuse is a rule of the family taint"),
        ('rule = "timer-misuse"', 'rule = "timer-misus"', "did you mean timer-misuse?"),
        ("case =", "cause =", "unknown field `cause`; did you mean case?"),
        (START, "", "the protocol timer has no [[start]]"),
        (NAME, 'name = "schedule"', "no [[event]] of timer has the name cancel"),
        ('"timer"', '"thread"', "the protocol thread is defined twice"),
        (LEAK, f'{LEAK}\nwrappers = "a/B"', "'a/B' is not a class name"),
        (LEAK, f'{LEAK}\nexempt = ["a.*"]', "'a.*' is not a class name"),
    ],
)
def test_a_mistake_in_a_protocol(old, new, problem):
    message = refusal(old, new)
    assert message.startswith("my.toml: [[protocol]] number 1: ")
    assert problem in message


@pytest.mark.parametrize(
    ("table", "old", "new", "problem"),
    [
        ("start", STATE, 'state = "runing"', "no state runing; did you mean running?"),
        ("start", STATE, 'state = "too-late"', "state: too-late is an error state"),
        ("start", STATE, f'{STATE}\nif_filled = "full"', "if_filled: timer has no state full"),
        ("start", STATE, f'{STATE}\nif_empty = "void"', "if_empty: timer has no state void"),
        ("start", '"this"', '"args"', "value: 'args' is not one object"),
        ("start", 'protocol = "timer"', 'protocol = "timr"', "timr; did you mean timer?"),
        ("event", NAME, 'name = "cancl"', "timer has no event cancl; did you mean cancel?"),
        ("event", NAME, f'{NAME}\nvalue = "this.element"', "'this.element' is not one object"),
        ("event", NAME, f'{NAME}\nreturns = "true"', "write true without quotes"),
        (
            "rule",
            'rule = "timer-misuse"',
            'rule = "use-after-close"',
            "names the rule timer-misuse",
        ),
    ],
)
def test_a_mistake_beside_a_protocol(table, old, new, problem):
    message = refusal(old, new)
    assert message.startswith(f"my.toml: [[{table}]] number 1: ")
    assert problem in message


@pytest.mark.parametrize(
    ("table", "keys", "problem"),
    [
        ("wraps", 'protocol = "timer"\nouter = "args"', "outer: 'args' is not one object"),
        ("wraps", 'protocol = "timer"\ninner = "arg0.key"', "inner: 'arg0.key' is not one object"),
        ("wraps", 'protocol = "timer"\nouter = "this"', "outer and inner are both this"),
        ("wraps", 'protocol = "clock"', "there is no protocol clock"),
        ("owns", 'protocol = "clock"', "there is no protocol clock"),
        ("fallible", 'throws = "a/Failure"', "'a/Failure' is not a class name"),
    ],
)
def test_a_mistake_in_a_model(table, keys, problem):
    message = refusal(START, f"{START}\n[[{table}]]\n{ON}\n{keys}")
    assert message.startswith(f"my.toml: [[{table}]] number 1: {problem}")


def test_a_file_adds_to_a_bundled_protocol():
    start = f'[[start]]\nprotocol = "thread"\n{ON}\nstate = "started"'
    event = f'[[event]]\nprotocol = "thread"\n{ON}\nname = "start"\nvalue = "args"'
    rules = with_bundled({"my.toml": parse("my.toml", f"format = 1\n{start}\n{event}")})
    (automaton,) = automata_of(rules, ["thread-restarted"])
    assert (automaton.starts[0].type, automaton.events[0].type) == ("a.B", "a.B")


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ('["cancel"]', '["cancl"]', "Timer has no method cancl; did you mean cancel?"),
        (NAME, f'{NAME}\nvalue = "arg0"', "cancel has no arg0"),
        ('value = "this"', "", '<init> returns no object; value = "this"'),
        (LEAK, f'{LEAK}\nexempt = "java.util.Timr"', "did you mean java.util.Timer?"),
    ],
)
def test_names_are_checked_against_the_program(open_classes, old, new, problem):
    program = open_classes(class_("A")).program
    check_names(files_with(old, old), program)
    with pytest.raises(RuleError) as raised:
        check_names(files_with(old, new), program)
    assert problem in str(raised.value)


def test_no_part_of_a_bundled_protocol_is_dead():
    rules = bundled_rules()
    check_each({"bundled": rules}, lambda entry: check_alive(entry, rules))


def test_bundled_protocols_name_methods_of_the_jdk_that_exist(open_classes):
    after_java_17 = {
        ("collection", "reversed()"),
        ("executor", "close()"),
        ("matcher", "hasMatch()"),
        ("thread", "startVirtualThread"),
    }
    members = open_classes(class_("A")).program.members
    unmatched = set()
    for entry in [*bundled_rules().start, *bundled_rules().event]:
        names = class_names(entry.type)
        if all(is_jdk_package(name.rpartition("/")[0]) and jdk_class(name) for name in names):
            refs = [method.ref for name in names for method in members.all_methods(name)]
            unmatched |= {
                (entry.protocol, text)
                for text in entry.methods
                if not any(map(MethodPattern(text).matches, refs))
            }
    assert unmatched - after_java_17 == set()
