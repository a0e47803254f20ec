"""Which classes are targets, where the user has chosen packages. The others are class path."""

import re
from collections.abc import Collection, Sequence
from fnmatch import translate


class Scope:
    """A pattern such as `com.acme` covers its subpackages and nested classes. `*` is any text."""

    def __init__(self, include: Sequence[str] = (), exclude: Sequence[str] = ()) -> None:
        self._patterns = [each.strip() for text in include for each in text.split(",")]
        self._include = _compiled(include)
        self._exclude = _compiled(exclude)

    def keeps(self, name: str) -> bool:
        """Of a class in a target."""
        is_included = self._include is None or self._include.match(name) is not None
        return is_included and not self.excludes(name)

    def excludes(self, name: str) -> bool:
        return self._exclude is not None and self._exclude.match(name) is not None

    def idle(self, names: Collection[str]) -> list[str]:
        """The patterns to include that none of the classes fits."""
        return [
            each for each in self._patterns if each and not any(map(Scope([each]).keeps, names))
        ]

    def reaches(self, name: str) -> bool:
        """Of a class in a library inside a target."""
        return self._include is not None and self.keeps(name)


def _compiled(texts: Sequence[str]) -> re.Pattern[str] | None:
    names = [each.strip().replace(".", "/") for text in texts for each in text.split(",")]
    globs = [name.rstrip("/") + ending for name in names if name for ending in ("", "[/$]*")]
    return re.compile("|".join(map(translate, globs))) if globs else None
