import re
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_worked_example_prints_what_the_page_says(monkeypatch, capsys):
    page = (ROOT / "docs" / "engine.md").read_text(encoding="utf-8")
    blocks = dict(re.findall(r"^```(\w+)\n(.*?)^```", page, re.DOTALL | re.MULTILINE))
    monkeypatch.chdir(ROOT)
    exec(blocks["python"], {})
    assert capsys.readouterr().out == blocks["text"]
