"""Read from a program what suppressions need, so that a cached result can do without it."""

from collections.abc import Iterable, Iterator

from jarvet.findings import Finding
from jarvet.scan.suppression.annotations import from_annotations
from jarvet.scan.suppression.scopes import Enclosure, Survey
from jarvet_frontend.classfile.descriptors import java_class
from jarvet_frontend.classfile.model import source_path
from jarvet_frontend.program.names import written_in
from jarvet_frontend.program.program import Program


def survey(program: Program, findings: Iterable[Finding], with_sources: bool) -> Survey:
    methods = dict.fromkeys(finding.place.method for finding in findings)
    return Survey(
        from_annotations(program),
        {method: _climb(program, method) for method in methods},
        sorted(set(_source_files(program))) if with_sources else [],
    )


def _climb(program: Program, method: str) -> Enclosure:
    """A place already names the method that a lambda is written in."""
    owner = method.partition("(")[0].rpartition(".")[0]
    classes, methods = [owner], [method]
    find = program.index.find
    inner = find(owner.replace(".", "/"))
    while inner is not None and inner.nesting is not None:
        # Before Java 5, only its name told where a local class was written.
        name = inner.nesting.outer or inner.name.rpartition("$")[0]
        if not name or java_class(name) in classes:
            break
        classes.append(java_class(name))
        outer = find(name)
        if outer is not None and (host := outer.methods.get(inner.nesting.method)):
            methods.append(written_in(program, host).full_name)
        inner = outer
    return Enclosure(owner.rpartition(".")[0], tuple(classes), tuple(methods))


def _source_files(program: Program) -> Iterator[str]:
    targets = program.index.targets
    for header in targets.values():
        # A nested class shares the file of its outermost one.
        if "$" not in header.name or header.name.partition("$")[0] not in targets:
            yield source_path(header.name, header.source_file)
