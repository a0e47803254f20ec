"""Where a method comes by a null that is worth following."""

from typing import NamedTuple

from jarvet.checks.nullness.fates import HARMS, Fate, Fates
from jarvet.checks.nullness.producers import Producers
from jarvet.checks.nullness.reach import tested_for_null
from jarvet.checks.nullness.rereads import Rereads
from jarvet.checks.nullness.sources import TEST, Sources
from jarvet.checks.nullness.unset import Unset
from jarvet.checks.nullness.uses import is_java
from jarvet.paths.facts import NOTHING, Fact, Label
from jarvet.paths.store import Cell
from jarvet.paths.surroundings import Surroundings
from jarvet.values.shape import uncast
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Body, Origin, Stmt, Var


class Origins(NamedTuple):
    """The calls `giving` or `storing` a null, and the `blanks`: the empty cells of new objects.

    `facts` has all of these statements too, and `holders` the objects concerned.
    """

    facts: dict[Stmt, Fact]
    giving: set[Stmt]
    storing: set[Stmt]
    blanks: dict[Stmt, list[Cell]]
    holders: list[Var]

    def singles(self) -> list["Origins"]:
        """One for each origin that needs no callee."""
        return [
            Origins({statement: fact}, set(), set(), {}, [])
            for statement, fact in self.facts.items()
            if fact.label is not None
        ]


class OriginFinder:
    def __init__(
        self,
        around: Surroundings,
        fates: Fates,
        unset: Unset,
        sources: Sources,
        producers: Producers,
    ) -> None:
        self._around = around
        self._fates = fates
        self._unset = unset
        self._sources = sources
        self._producers = producers

    def find(self, body: Body, wanted: Fate) -> Origins:
        """The nulls that may harm the method, or be returned or stored by it, as is `wanted`."""
        found = Origins({}, set(), set(), {}, [])
        is_own = wanted == HARMS
        rereads = Rereads(self._around, self._fates, body)
        for statement in (
            body.statements if wanted.harms or wanted.is_returned or wanted.stored else ()
        ):
            result = statement.result
            if result is not None and result.kind == "A" and result.uses:
                if is_own or type(statement) is not ir.Parameter:
                    self._add_result(statement, result, wanted, found)
                if wanted.harms or wanted.stored:
                    self._add_blanks(statement, result, wanted, found)
            if isinstance(statement, ir.Call):
                self._add_effect(statement, wanted, found)
            elif is_own and type(statement) is ir.If and self._is_contradicted(statement, rereads):
                found.facts[statement] = Fact(True, Label(statement, TEST))
        return found

    def _add_result(self, statement: Stmt, result: Var, wanted: Fate, found: Origins) -> None:
        fact = self._sources.made_by(statement)
        is_stated = fact is not None and isinstance(fact.label, Label) and not fact.label.doubt
        gives = (
            type(statement) is ir.Invoke and not is_stated and self._producers.gives_null(statement)
        )
        if fact is None and not gives:
            return
        fate = self._fates.of(result)
        leaves = (wanted.is_returned and fate.is_returned) or (wanted.stored and fate.stored)
        if leaves or (wanted.harms and fate.harms):
            found.facts[statement] = fact or NOTHING
            found.giving.update([statement] if gives else [])

    def _add_blanks(self, statement: Stmt, result: Var, wanted: Fate, found: Origins) -> None:
        blanks = self._unset.at(statement, bool(wanted.stored))
        if blanks:
            found.facts.setdefault(statement, NOTHING)
            found.blanks[statement] = blanks
            found.holders.append(result)

    def _add_effect(self, call: ir.Call, wanted: Fate, found: Origins) -> None:
        cleared = self._producers.cleared_by(call) if wanted.harms or wanted.stored else ()
        stores = bool(cleared) and (
            bool(wanted.stored) or any(self._fates.of_slot_after(call, s).harms for s in cleared)
        )
        if stores or (wanted.harms and self._producers.meets_null(call)):
            found.facts.setdefault(call, NOTHING)
            found.storing.add(call)
            values = [*call.actuals, call.result]
            found.holders.extend([each for each in values if each and each.kind == "A"])

    def _is_contradicted(self, test: Stmt, rereads: Rereads) -> bool:
        found = tested_for_null(test)
        if found is None or test.origin is not Origin.SOURCE or not is_java(test.body.method):
            return False
        if self._fates.harms_after(test):
            return True
        made = uncast(found[0]).definition
        return made is not None and rereads.harm(made, found[1])
