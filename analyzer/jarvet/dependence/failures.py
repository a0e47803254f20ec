"""The exceptions that each statement can throw, without those that facts rule out.

An exception makes all later code depend on its cause, so each one that is pruned spares many false
dependences. One is *quiet* if a library is to blame: it threw, or gave a null or another type. That
counts only where some handler could see it, and otherwise ends the run unseen.
"""

from typing import Final, NamedTuple

from jarvet.dependence.facts import LocalFacts, dereferenced
from jarvet.dependence.nulls import Nulls
from jarvet.dependence.procedures import How, Procedure, Procedures, Site, callees_first
from jarvet_frontend.callgraph.on_demand import allocated_classes
from jarvet_frontend.callgraph.points_to.solver import members
from jarvet_frontend.classfile.descriptors import NULL, STRING, class_of_type
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Block, Body, Stmt

_THROWABLE: Final = "java/lang/Throwable"
_EXCEPTION: Final = "java/lang/Exception"
# No handler catches the end of the program.
_EXIT: Final = ""
_MAX_CAST_OBJECTS: Final = 32


class _Kind(NamedTuple):
    name: str
    is_exact: bool
    is_quiet: bool


class Ways(NamedTuple):
    """The handlers that exceptions go to, and those that leave the method, as bits."""

    handlers: list[Block]
    escaping: int


class Failures:
    """Sets of exceptions are bits. With `counts_all`, none is quiet."""

    def __init__(self, procedures: Procedures, counts_all: bool) -> None:
        self._procedures = procedures
        self._hierarchy = procedures.program.hierarchy
        self._nulls = Nulls(procedures)
        self._counts_all = counts_all
        self._kinds: dict[_Kind, int] = {}
        self._facts: dict[Body, LocalFacts] = {}
        self._catches: dict[str, tuple[int, int]] = {}
        self._exit = self._bit(_EXIT)
        self._from_library = self._bit(_EXCEPTION, is_quiet=True, is_exact=False)
        self._wrapped = self._bit(_THROWABLE, is_exact=False)
        # What a statement throws before it has any effect.
        self.checks: dict[Procedure, dict[Stmt, int]] = {}
        for procedure in procedures.all:
            found = [(each, self._check(procedure, each)) for each in procedure.statements]
            self.checks[procedure] = {each: thrown for each, thrown in found if thrown}
        self._loud = sum([bit for kind, bit in self._kinds.items() if not kind.is_quiet])
        self.watched = self._find_watched()
        self._escaping = dict.fromkeys(procedures.all, 0)
        self._close()

    def facts(self, body: Body) -> LocalFacts:
        if body not in self._facts:
            self._facts[body] = LocalFacts(body, self._hierarchy)
        return self._facts[body]

    def of_site(self, site: Site | None) -> int:
        thrown = 0
        for callee in site.callees if site and site.how is not How.FORK else ():
            thrown |= self._escaping[callee]
        # A library, or the loader of a class, may wrap what comes out.
        if site and site.how is How.REPEATED and thrown & ~self._exit:
            thrown |= self._wrapped if thrown & self._loud & ~self._exit else self._from_library
        return thrown

    def of_call(self, procedure: Procedure, call: Stmt) -> int:
        thrown = self.of_site(procedure.direct.get(call))
        effect = procedure.library.get(call)
        if effect is None:
            return thrown
        if effect.role == "exit":
            return self._exit
        thrown |= self.of_site(procedure.indirect.get(call))
        return thrown | self._from_library if effect.fails else thrown

    def ways(self, procedure: Procedure, at: Stmt | None, thrown: int) -> Ways:
        handlers: list[Block] = []
        for catches, block in at.block.handlers if at and at is at.block.statements[-1] else ():
            maybe, surely = self._caught_by(catches)
            if thrown & maybe and block not in handlers:
                handlers.append(block)
            thrown &= ~surely
        return Ways(handlers, thrown if procedure in self.watched else thrown & self._loud)

    def _bit(self, name: str, is_quiet: bool = False, is_exact: bool = True) -> int:
        kind = _Kind(name, is_exact, is_quiet and not self._counts_all)
        return self._kinds.setdefault(kind, 1 << len(self._kinds))

    def _caught_by(self, catches: str) -> tuple[int, int]:
        """Those that it may catch, and those that it surely does."""
        if catches not in self._catches:
            hierarchy, name, maybe, surely = self._hierarchy, catches or _THROWABLE, 0, 0
            for (thrown, is_exact, _), bit in self._kinds.items():
                if thrown == _EXIT:
                    continue
                if name == _THROWABLE or hierarchy.is_subtype(thrown, name):
                    surely |= bit
                is_below = not is_exact and hierarchy.may_be_subtype(name, thrown)
                maybe |= bit if is_below or hierarchy.may_be_subtype(thrown, name) else 0
            self._catches[catches] = maybe | surely, surely
        return self._catches[catches]

    def _check(self, procedure: Procedure, at: Stmt) -> int:
        if not at.may_throw or not (facts := self.facts(at.body)).runs(at):
            return 0
        thrown, operands, base = 0, at.operands, dereferenced(at)
        if base is not None:
            is_own = self._nulls.is_own(procedure, base)
            if (is_own or self._nulls.is_foreign(procedure, base)) and not facts.is_not_null(
                base, at
            ):
                thrown = self._bit("java/lang/NullPointerException", is_quiet=not is_own)
        if isinstance(at, (ir.ArrayLoad, ir.ArrayStore)):
            if not facts.is_in_bounds(operands[0], operands[1], at):
                thrown |= self._bit("java/lang/ArrayIndexOutOfBoundsException")
            if operands[-1].kind == "A" and operands[0].type != f"[{STRING}":
                thrown |= self._bit("java/lang/ArrayStoreException", is_quiet=True)
        elif isinstance(at, ir.NewArray):
            if not all(facts.is_not_negative(each, at) for each in operands):
                thrown = self._bit("java/lang/NegativeArraySizeException")
        elif isinstance(at, ir.Binary) and not facts.is_not_zero(operands[1], at):
            thrown = self._bit("java/lang/ArithmeticException")
        elif isinstance(at, ir.Cast):
            thrown = self._of_cast(procedure, at)
        elif isinstance(at, ir.InvokeDynamic):
            thrown = self._from_library
        elif isinstance(at, ir.Throw):
            declared = class_of_type(operands[0].type)
            is_known = self._hierarchy.is_subtype(declared, _THROWABLE)
            for name in allocated_classes(operands[0]) or ():
                thrown |= self._bit(name)
            if not allocated_classes(operands[0]):
                thrown |= self._bit(declared if is_known else _THROWABLE, is_exact=False)
        return thrown

    def _of_cast(self, procedure: Procedure, cast: ir.Cast) -> int:
        assert cast.result is not None
        value, wanted = cast.operands[0], class_of_type(cast.result.type)
        if value.type == NULL or self._hierarchy.is_subtype(class_of_type(value.type), wanted):
            return 0
        objects = self._procedures.objects(procedure, value)
        made = value.definition
        is_quiet = made is not None and made in procedure.library
        if not is_quiet and objects.bit_count() <= _MAX_CAST_OBJECTS:
            names = [self._procedures.builder.heap.classes[each] for each in members(objects)]
            if all(self._hierarchy.is_subtype(name, wanted) for name in names if name):
                if names and all(names):
                    return 0
                is_quiet = True
        return self._bit("java/lang/ClassCastException", is_quiet)

    def _find_watched(self) -> set[Procedure]:
        """Those that may run inside a `try`."""
        sites = [site for each in self._procedures.all for site in each.sites]
        waiting = [site for site in sites if site.statement and site.statement.block.handlers]
        found: set[Procedure] = set()
        for site in waiting:
            for callee in site.callees if site.how is not How.FORK else ():
                if callee not in found:
                    found.add(callee)
                    waiting += callee.sites
        return found

    def _close(self) -> None:
        order = callees_first(self._procedures.all)
        waiting = set(order)
        for procedure in order:
            found = list(self.checks[procedure].items())
            found += [(call, self.of_call(procedure, call)) for call in procedure.library]
            for statement, thrown in found:
                self._escaping[procedure] |= self.ways(procedure, statement, thrown).escaping
        while waiting:
            for procedure in order:
                if procedure in waiting:
                    waiting.remove(procedure)
                    escaping = self._escaping[procedure]
                    for site in procedure.sites:
                        if thrown := self.of_site(site) & ~escaping:
                            escaping |= self.ways(procedure, site.statement, thrown).escaping
                    if escaping != self._escaping[procedure]:
                        self._escaping[procedure] = escaping
                        waiting.update([site.caller for site in procedure.callers])
