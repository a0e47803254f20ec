"""Digests of the inputs' content, by which earlier results are found. Both raise InputError."""

from collections.abc import Iterable
from hashlib import sha256

from jarvet_frontend.inputs.archive import Archive
from jarvet_frontend.inputs.entries import ClassEntry, Inputs, Resource


def of_everything(inputs: Inputs) -> str:
    """Names count too, since they appear in warnings."""
    entries: list[ClassEntry | Resource] = [*inputs.targets, *inputs.resources]
    entries += [*inputs.classpath.values(), *_descriptors(inputs)]
    rows: list[object] = [inputs.skipped, inputs.warnings, sorted(inputs.file_names)]
    rows.append((len(inputs.targets), len(inputs.resources), len(inputs.nested)))
    archives: dict[Archive, None] = {}
    for entry in entries:
        if isinstance(store := entry.store, Archive):
            archives[store.outermost] = None
        else:
            rows.append((entry.origin, sha256(entry.read()).digest()))
    # Targets come first, so the counts tell which these are.
    rows += [(each.origin, each.digest()) for each in archives]
    return sha256(repr(rows).encode()).hexdigest()


def of_libraries(inputs: Inputs, libraries: dict[str, ClassEntry]) -> str:
    """Wherever they lie. An archive that also holds targets counts only with these classes."""
    mixed = {each.store for each in inputs.targets}
    mixed |= {each.store for name, each in inputs.classpath.items() if name not in libraries}
    rows: list[object] = [
        (name, sha256(entry.read()).digest())
        for name, entry in libraries.items()
        if entry.store in mixed or not isinstance(entry.store, Archive)
    ]
    for store in dict.fromkeys([entry.store for entry in libraries.values()]):
        rows.append(store.digest() if isinstance(store, Archive) and store not in mixed else None)
        rows.append([each.read() for each in inputs.modules.get(store, [])])
    return sha256(repr(rows).encode()).hexdigest()


def _descriptors(inputs: Inputs) -> Iterable[ClassEntry]:
    return [entry for entries in inputs.modules.values() for entry in entries]
