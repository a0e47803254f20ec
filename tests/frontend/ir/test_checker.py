"""The checker names each way in which a body can be broken."""

import pytest

from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Var
from jarvet_frontend.ir.checker import problems
from tests.frontend.lowering.programs import JARS, method_named, opened

LOOP = "LoopCases", "counted"
TRY = "ExceptionCases", "failedAssignment"
SWITCH = "SwitchCases", "table"
CONCAT = "StringCases", "primitives"
BREAKAGES = []


def breaks(sample, complaint):
    def register(change):
        BREAKAGES.append(pytest.param(sample, change, complaint, id=change.__name__))

    return register


def first(body, kind):
    return next(statement for statement in body.statements if isinstance(statement, kind))


def first_guarded(body):
    return next(block.statements[-1] for block in body.blocks if block.handlers)


def renumber(body):
    body.statements = [statement for block in body.blocks for statement in block.statements]
    for index, statement in enumerate(body.statements):
        statement.index = index


def insert(body, statement, before):
    statement.block = before.block
    before.block.statements.insert(before.block.statements.index(before), statement)
    renumber(body)


def use(statement, value):
    statement.operands.pop(0).uses.remove(statement)
    statement.operands.insert(0, value)
    value.uses.append(statement)


@breaks(LOOP, "in reverse postorder")
def blocks_out_of_order(body):
    body.blocks.append(body.blocks.pop(1))


@breaks(LOOP, "empty or misnumbered")
def block_misnumbered(body):
    body.blocks[-1].number = 99


@breaks(LOOP, "empty or misnumbered")
def block_empty(body):
    body.blocks[-1].statements.clear()
    renumber(body)


@breaks(LOOP, "its predecessors are not")
def predecessor_missing(body):
    body.blocks[1].predecessors.pop()


@breaks(LOOP, "leads to the entry")
def edge_to_the_entry(body):
    first(body, ir.Return).block.successors.append(body.blocks[0])
    body.blocks[0].predecessors.append(first(body, ir.Return).block)


@breaks(LOOP, "statements are misnumbered")
def statement_misnumbered(body):
    body.statements[1].index = 0


@breaks(LOOP, "belongs to another block")
def statement_in_two_blocks(body):
    first(body, ir.Return).block = body.blocks[0]


@breaks(LOOP, "a phi follows")
def late_phi(body):
    insert(body, ir.Const(0), first(body, ir.Phi))


@breaks(TRY, "a catch does not follow")
def late_catch(body):
    insert(body, ir.Const(0), first(body, ir.Catch))


@breaks(LOOP, "a jump is not last")
def early_jump(body):
    insert(body, ir.Goto([]), first(body, ir.Return))


@breaks(SWITCH, "the switch does not match")
def case_without_successor(body):
    first(body, ir.Switch).cases[1234] = 99


@breaks(LOOP, "the last statement does not match")
def branch_missing(body):
    first(body, ir.If).block.statements[-1] = ir.Goto([])
    body.blocks[1].statements[-1].block = body.blocks[1]
    renumber(body)


@breaks(("StringCases", "operandThrows"), "cannot throw")
def needless_handler(body):
    first_guarded(body).operator = "add"


@breaks(TRY, "must lead to a catch")
def handler_without_catch(body):
    catch = first(body, ir.Catch)
    catch.block.statements.remove(catch)
    renumber(body)


@breaks(TRY, "must lead to a catch")
def jump_to_a_catch(body):
    block = first_guarded(body).block
    block.successors.append(block.handlers.pop().block)


@breaks(LOOP, "has another definition")
def defined_twice(body):
    first(body, ir.Binary).result = body.parameters[0]


@breaks(LOOP, "lists a use that is none")
def stale_use(body):
    body.parameters[0].uses.append(first(body, ir.Return))


@breaks(LOOP, "does not list this use")
def unlisted_use(body):
    body.parameters[0].uses.clear()


@breaks(LOOP, "an operand for each predecessor")
def phi_too_short(body):
    first(body, ir.Phi).operands.pop()


@breaks(LOOP, "has no definition")
def undefined_operand(body):
    use(first(body, ir.Return), Var("I"))


@breaks(LOOP, "not defined on every path")
def use_by_its_definition(body):
    use(first(body, ir.Binary), first(body, ir.Binary).result)


@breaks(LOOP, "not defined on every path")
def use_outside_the_loop(body):
    use(first(body, ir.Return), first(body, ir.Phi).operands[1])


@breaks(LOOP, "not defined on every path")
def phi_operands_swapped(body):
    first(body, ir.Phi).operands.reverse()


@breaks(TRY, "not defined on every path")
def handler_reads_what_threw(body):
    after = body.statements[first(body, ir.Catch).index :]
    reader = next(each for each in after if each.operands and not isinstance(each, ir.Phi))
    use(reader, first_guarded(body).result)


@breaks(LOOP, "two variables have one number")
def number_taken(body):
    first(body, ir.Phi).result.number = body.parameters[0].number


@breaks(LOOP, "is not of its kind")
def type_of_another_kind(body):
    body.parameters[0].type = "J"


@breaks(LOOP, "its kinds are")
def operand_of_another_kind(body):
    body.parameters[0].type = body.parameters[0].kind = "J"


@breaks(SWITCH, "its kinds are")
def text_as_the_key_for_a_number(body):
    first(body, ir.Switch).cases["text"] = 0


@breaks(CONCAT, "its kinds are")
def text_missing(body):
    first(body, ir.Concat).texts.pop()


@pytest.fixture(scope="module")
def program():
    with opened(JARS / "semantics-java17.jar") as program:
        yield program


@pytest.mark.parametrize(("sample", "change", "complaint"), BREAKAGES)
def test_broken_body(program, sample, change, complaint):
    body = program.lower(method_named(program, f"semantics/{sample[0]}", sample[1]))
    assert problems(body) == []
    change(body)
    assert complaint in "\n".join(problems(body))
