"""The rules that `jarvet ifc` reports, one for each kind of flow."""

from typing import Final, Literal

from jarvet_rules.schema import Rule

Kind = Literal["explicit", "implicit", "concurrent"]

RULES: Final[dict[Kind, Rule]] = {
    "explicit": Rule(
        id="explicit-flow",
        level="error",
        cwe=200,
        title="Data flows against the policy",
        message="data flows against the policy",
        why="The sink gets a value that is computed from the source's.",
        help="keep the value from the sink, or pass it through a declassifier of the policy",
        bad="log(pin + 1);",
        good='log("checked");',
    ),
    "implicit": Rule(
        id="implicit-flow",
        level="error",
        cwe=203,
        title="A decision flows against the policy",
        message="a decision flows against the policy",
        why="The source decides a branch or an exception, and what the sink gets shows which way.",
        help="make the sink the same on both sides of the decision, or declassify the decision",
        bad='if (pin > 5000) log("large");',
        good='log("checked");',
    ),
    "concurrent": Rule(
        id="concurrent-flow",
        level="error",
        cwe=208,
        title="Information flows against the policy between threads",
        message="information flows against the policy between threads",
        why="One thread reads what another wrote, or the order of two threads shows at the sink.",
        help="keep the data in one thread, or join the threads before the sink",
        bad="new Thread(() -> last = pin).start();\nlog(last);",
        good="log(last);\nnew Thread(() -> last = pin).start();",
    ),
}
