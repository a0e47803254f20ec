"""Bring a freshly built or rewritten body to the form that `ir.checker` demands."""

from jarvet_frontend.ir.body import Block, Body, Handler, Stmt, Var
from jarvet_frontend.ir.order import reverse_postorder
from jarvet_frontend.ir.statements import Const, Goto, If, Phi, Switch
from jarvet_frontend.lowering.flow import invalid_bytecode


def tidy(body: Body) -> None:
    entry = body.blocks[0]
    blocks = reverse_postorder(entry, Block.exits)
    phis: list[Stmt] = []
    for block in blocks:
        for statement in block.statements:
            if not isinstance(statement, Phi):
                break
            phis.append(statement)
    if phis:
        _remove_idle_phis(blocks, phis)
    _remove_unused_constants(blocks)
    if len(blocks) > 1:
        _join_straight_blocks(blocks)
        blocks = reverse_postorder(entry, Block.exits)
    body.blocks = blocks
    _number(body)


def replace_statements(body: Body, replacements: dict[Stmt, Stmt | None]) -> None:
    """A statement that is replaced by None goes, and its exceptional edges with it."""
    for block in body.blocks:
        current = [replacements.get(statement, statement) for statement in block.statements]
        block.statements = [statement for statement in current if statement is not None]
        if current[-1] is None:
            for landing in block.exits()[len(block.successors) :]:
                _remove_predecessor(landing, block)
            block.handlers = []
    reachable = set(reverse_postorder(body.blocks[0], Block.exits))
    for block in body.blocks:
        if block not in reachable:
            for target in block.exits():
                _remove_predecessor(target, block)
    tidy(body)


def _remove_predecessor(block: Block, predecessor: Block) -> None:
    position = block.predecessors.index(predecessor)
    del block.predecessors[position]
    for statement in block.statements:
        if isinstance(statement, Phi):
            del statement.operands[position]


def _remove_idle_phis(blocks: list[Block], phis: list[Stmt]) -> None:
    """Remove the phis that nothing reads, and those that only ever have one value."""
    live = _live_phis(blocks)
    phis = [phi for phi in phis if phi in live]
    replaced: dict[Var, Var] = {}
    changed = True
    while changed:
        changed = False
        for phi in phis:
            result = phi.result
            if result is not None and result not in replaced:
                only = _only_value(phi, replaced)
                if only is not None:
                    replaced[result] = only
                    live.remove(phi)
                    changed = True
    for block in blocks:
        if block.statements and isinstance(block.statements[0], Phi):
            block.statements = [
                each for each in block.statements if not isinstance(each, Phi) or each in live
            ]
        if replaced:
            for statement in block.statements:
                statement.operands = [_current(operand, replaced) for operand in statement.operands]


def _live_phis(blocks: list[Block]) -> set[Stmt]:
    live: set[Stmt] = set()
    waiting = [each for block in blocks for each in block.statements if not isinstance(each, Phi)]
    while waiting:
        statement = waiting.pop()
        for operand in statement.operands:
            definition = operand.definition
            if definition is None:
                raise invalid_bytecode(statement.pc, "a variable changes its type in a loop")
            if isinstance(definition, Phi) and definition not in live:
                live.add(definition)
                waiting.append(definition)
    return live


def _current(value: Var, replaced: dict[Var, Var]) -> Var:
    while isinstance(value.definition, Phi) and value in replaced:
        value = replaced[value]
    return value


def _only_value(phi: Stmt, replaced: dict[Var, Var]) -> Var | None:
    only: Var | None = None
    for operand in phi.operands:
        value = _current(operand, replaced)
        if value is not phi.result and value is not only:
            if only is not None:
                return None
            only = value
    return only


def _remove_unused_constants(blocks: list[Block]) -> None:
    """List each variable's uses, and drop the constants that only removed idioms had read."""
    for block in blocks:
        for statement in block.statements:
            if statement.result is not None:
                statement.result.uses.clear()
    for block in blocks:
        for statement in block.statements:
            for operand in statement.operands:
                if not operand.uses or operand.uses[-1] is not statement:
                    operand.uses.append(statement)
    for block in blocks:
        block.statements = [each for each in block.statements if not _is_unused_constant(each)]


def _is_unused_constant(statement: Stmt) -> bool:
    result = statement.result
    if not isinstance(statement, Const) or result is None:
        return False
    return not result.uses and not result.name and not statement.may_throw


def _join_straight_blocks(blocks: list[Block]) -> None:
    for block in blocks:
        while len(block.successors) == 1 and not block.handlers:
            following = block.successors[0]
            last = block.statements[-1] if block.statements else None
            if len(following.predecessors) != 1 or isinstance(last, (If, Switch)):
                break
            if isinstance(last, Goto):
                block.statements.pop()
            _absorb(block, following)


def _absorb(block: Block, following: Block) -> None:
    for target in following.exits():
        target.predecessors[target.predecessors.index(following)] = block
    for statement in following.statements:
        statement.block = block
        if not isinstance(statement, Goto):
            block.statements.append(statement)
    block.successors, block.handlers = following.successors, following.handlers
    no_handlers: list[Handler] = []
    following.successors, following.handlers = [], no_handlers


def _number(body: Body) -> None:
    statements: list[Stmt] = []
    variable_count = 0
    for number, block in enumerate(body.blocks):
        block.number = number
        if not block.statements:
            block.statements.append(_filler(block))
        for statement in block.statements:
            statement.index = len(statements)
            statements.append(statement)
            if statement.result is not None:
                statement.result.number = variable_count
                variable_count += 1
    body.statements = statements


def _filler(block: Block) -> Goto:
    """It takes its place from a statement that leads to it."""
    filler = Goto([])
    filler.block = block
    for source in block.predecessors:
        if source.statements:
            previous = source.statements[-1]
            filler.pc, filler.line, filler.origin = previous.pc, previous.line, previous.origin
            break
    return filler
