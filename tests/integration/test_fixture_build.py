"""Rebuilding a fixture gives the committed classes and recorded results."""

import zipfile
from pathlib import Path

import pytest

from fixtures import build
from fixtures.recipes import JARS, Recipe, load_recipes


def entries(jar: Path) -> dict[str, bytes]:
    # Whole jars are not compared, because compressed bytes vary with the version of zlib.
    with zipfile.ZipFile(jar) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@pytest.mark.parametrize("recipe", load_recipes(), ids=lambda recipe: recipe.jar)
def test_rebuilding_gives_the_committed_jar(
    recipe: Recipe, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setattr(build, "JARS", tmp_path)
    build.build(recipe)

    rebuilt, committed = entries(tmp_path / recipe.jar), entries(JARS / recipe.jar)
    assert list(rebuilt) == list(committed)
    assert [name for name in rebuilt if rebuilt[name] != committed[name]] == []
