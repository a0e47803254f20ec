"""Which statements can have put a field's value there, going by one name of its holder."""

from typing import Final, NamedTuple

from jarvet.aliases.links import Kind, Links, Root, Statics, body_of
from jarvet.aliases.reach import Reach
from jarvet.aliases.scope import Scopes
from jarvet_frontend.classfile.constants import FieldRef
from jarvet_frontend.ir.body import Block, Body, Stmt
from jarvet_frontend.ir.statements import Call, FieldAccess, PutField, PutStatic, Return

# A call counts as overwriting a field if the store is at most this many calls down.
_MAX_CALLS: Final = 3


class Moment(NamedTuple):
    """Just before `statement`, or just `after` it. With no statement, the method's end."""

    statement: Stmt | None
    after: bool = False


END: Final = Moment(None)


class Window(NamedTuple):
    """Looking back from a moment: the uses of the holder as far as the `last_writes`.

    It `is_open` if some path has no such write, so that the value may be older than the name.
    """

    uses: frozenset[Stmt]
    last_writes: tuple[Stmt, ...]
    is_open: bool


class Overwrites:
    def __init__(self, links: Links, scopes: Scopes, reach: Reach) -> None:
        self._links = links
        self._scopes = scopes
        self._reach = reach
        self._windows: dict[tuple[Root, FieldRef, Moment, int], Window] = {}
        self._writers: dict[tuple[Body, FieldRef, bool], list[Stmt]] = {}

    def precedes(self, statement: Stmt, moment: Moment) -> bool:
        limit = moment.statement
        if limit is None or (limit is statement and moment.after):
            return True
        scope = self._scopes[statement.body]
        return (
            scope.may_repeat(limit) if limit is statement else scope.may_precede(statement, limit)
        )

    def window(
        self, holder: Root, field: FieldRef, moment: Moment, calls: int = _MAX_CALLS
    ) -> Window:
        key = (holder, field, moment, calls)
        if key not in self._windows:
            self._windows[key] = self._look_back(holder, field, moment, calls)
        return self._windows[key]

    def _look_back(self, holder: Root, field: FieldRef, moment: Moment, calls: int) -> Window:
        body = body_of(holder)
        first = body.blocks[0]
        if not isinstance(holder, Statics) and holder.definition is not None:
            first = holder.definition.block
        by_block: dict[Block, list[Stmt]] = {}
        for use in reversed(self._links.statements(holder)):
            by_block.setdefault(use.block, []).append(use)
        # Each block with the index below which its statements have run to their ends.
        if moment.statement is None:
            ends = [block.statements[-1] for block in body.blocks]
            waiting = [(end.block, end.index) for end in ends if isinstance(end, Return)]
        else:
            waiting = [(moment.statement.block, moment.statement.index + moment.after)]
        seen = set(waiting)
        uses: set[Stmt] = set()
        last_writes: dict[Stmt, None] = {}
        is_open = False
        for block, end in waiting:
            for use in by_block.get(block, ()):
                if use.index < end:
                    uses.add(use)
                    if self._overwrites(use, holder, field, calls):
                        last_writes[use] = None
                        break
            else:
                is_open = is_open or block is first
                for source in [] if block is first else block.predecessors:
                    last = source.statements[-1]
                    completed = all(handler.block is not block for handler in source.handlers)
                    # A call that throws may have written the field, but need not have.
                    uses.update([last] if isinstance(last, Call) and not completed else [])
                    if (source, last.index + completed) not in seen:
                        waiting.append((source, last.index + completed))
                        seen.add(waiting[-1])
        return Window(frozenset(uses), tuple(last_writes), is_open)

    def _overwrites(self, use: Stmt, holder: Root, field: FieldRef, calls: int) -> bool:
        if isinstance(use, FieldAccess):
            return use.field.name == field.name and any(
                link.kind is Kind.STORE and link.holder is holder and link.slot == field
                for link in self._links.shape(use).links
            )
        passages = self._links.shape(use).passages if isinstance(use, Call) and calls else []
        return 0 < len(passages) <= _MAX_CALLS and all(
            not passage.called_back
            and any(
                given is holder and self._always_writes(formal, field, calls - 1)
                for given, formal in zip(
                    passage.inputs, self._links.formals(passage.callee), strict=True
                )
            )
            for passage in passages
        )

    def _always_writes(self, formal: Root, field: FieldRef, calls: int) -> bool:
        window = self.window(formal, field, END, calls)
        return bool(window.last_writes) and not window.is_open

    def is_settled(self, holder: Root, field: FieldRef, moment: Moment, far_calls: bool) -> bool:
        """Whether the last writes by this name are the last by any, so that aliases do not matter.

        `far_calls`: whether callees that are too large to look at count as writing it.
        """
        window = self.window(holder, field, moment)
        if window.is_open or self.is_disturbed(
            holder, field, moment, window.last_writes, far_calls
        ):
            return False
        return all(self._is_final(each, holder, field, far_calls) for each in window.last_writes)

    def _is_final(self, write: Stmt, holder: Root, field: FieldRef, far_calls: bool) -> bool:
        """A callee that always writes the field may go on to write it by another name."""
        waiting = [(write, holder, _MAX_CALLS)]
        for statement, name, calls in waiting:
            for passage in self._links.shape(statement).passages:
                given = zip(passage.inputs, self._links.formals(passage.callee), strict=True)
                for formal in [formal for actual, formal in given if actual is name]:
                    writes = self.window(formal, field, END, calls - 1).last_writes
                    if self.is_disturbed(formal, field, END, writes, far_calls):
                        return False
                    waiting += [(each, formal, calls - 1) for each in writes]
        return True

    def is_disturbed(
        self,
        holder: Root,
        field: FieldRef,
        moment: Moment,
        writes: tuple[Stmt, ...] | None,
        far_calls: bool,
    ) -> bool:
        """Whether another name can write the field between the writes, or the start, and then."""
        body = body_of(holder)
        key = (body, field, far_calls)
        if key not in self._writers:
            self._writers[key] = [
                each for each in body.statements if self._may_write(each, field, far_calls)
            ]
        return any(
            self.precedes(writer, moment)
            and not any(
                link.holder is holder and link.slot == field
                for link in self._links.shape(writer).links
            )
            and (writes is None or any(self.precedes(each, Moment(writer)) for each in writes))
            for writer in self._writers[key]
        )

    def _may_write(self, statement: Stmt, field: FieldRef, far_calls: bool) -> bool:
        if isinstance(statement, (PutField, PutStatic)):
            return any(link.slot == field for link in self._links.shape(statement).links)
        if not isinstance(statement, Call):
            return False
        written = (
            self._reach.fields_written(each.callee)
            for each in self._links.shape(statement).passages
        )
        return any(far_calls if fields is None else field in fields for fields in written)
