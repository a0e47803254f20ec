"""One atheris process for one reader: `python -m benchmarks.fuzz.harness READER FOLDER FLAG...`."""

import sys
import traceback
from importlib import import_module
from pathlib import Path
from random import Random

from benchmarks.fuzz.mutations import mutated


def main(name: str, folder: Path, flags: list[str]) -> None:
    atheris = import_module("atheris")  # Not a dependency, so mypy must not look for it.
    ours = ["jarvet", "jarvet_frontend", "jarvet_rules"]
    with atheris.instrument_imports(include=[*ours, "jawa", "tomllib", "zipfile"]):
        import_module("jarvet_rules.crysl.reader")
        from benchmarks.fuzz.readers import READERS
        from jarvet_rules.loader import bundled_rules
    if name == "rules":
        bundled_rules()

    def feed(data: bytes) -> None:
        try:
            READERS[name](data, folder)
        except Exception as error:
            # One input for each place that fails, and the search goes on.
            last = traceback.extract_tb(error.__traceback__)[-1]
            kind = f"{type(error).__name__}-{Path(last.filename).stem}-{last.lineno}"
            if not (saved := folder / "faults" / kind).exists():
                saved.write_bytes(data)
                traceback.print_exc(limit=-12)

    def mutate(data: bytes, most: int, seed: int) -> bytes:
        chance = Random(seed)
        if chance.random() < 0.5:
            return mutated(name, data, chance)[:most]
        return bytes(atheris.Mutate(data, most))

    atheris.Setup([sys.argv[0], *flags], feed, custom_mutator=mutate)
    atheris.Fuzz()


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), sys.argv[3:])
