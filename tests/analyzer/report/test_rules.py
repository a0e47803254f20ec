import json

import msgspec

from jarvet.report.rules import render_json, render_list, render_rule
from jarvet_rules.schema import Rule
from tests.analyzer.report.samples import LEAK, SQL


def test_the_list_is_a_table_whose_last_column_wraps():
    expected = """\
RULE           FAMILY  LEVEL    CWE      FINDS
leak           taint   warning  CWE-772  Resource left open
sql-injection  taint   error    CWE-89   SQL query built from
                                         request data

For an explanation with examples, run: jarvet rules RULE
"""
    assert render_list([LEAK, SQL], colour=False, width=62) == expected


def test_an_empty_list_has_its_headings():
    assert render_list([], colour=False, width=80).startswith("RULE")


def test_a_page_gives_the_reason_the_remedy_and_both_examples():
    expected = """\
sql-injection: SQL query built from request data
error, taint, CWE-89, security severity 8.8 of 10

Whoever controls part of the query text can change what the
query does.

Bind the value to a ? placeholder.

Bad:
    db.executeQuery("SELECT " + name);

Good:
    db.prepareStatement("SELECT ?")
        .setString(1, name);
"""
    assert render_rule(SQL, colour=False, width=60) == expected
    assert "severity" not in render_rule(LEAK, colour=True, width=60)


def test_json_holds_every_field():
    document = json.loads(render_json([LEAK, SQL]))
    assert document["format"] == 1
    assert msgspec.convert(document["rules"], list[Rule]) == [LEAK, SQL]
