"""Check the invariants that analyses rely on: structure, SSA form and operand types."""

from jarvet_frontend.classfile.descriptors import NULL, STRING, signature, stack_kind
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Block, Body, Stmt, Var
from jarvet_frontend.ir.order import Dominators, reverse_postorder


def problems(body: Body) -> list[str]:
    """What is wrong with `body`: nothing, unless lowering has a defect."""
    found = _graph_problems(body)
    if found:
        return found
    dominators = Dominators(body)
    for block in body.blocks:
        found += [f"{block}: {problem}" for problem in _block_problems(block)]
    for statement in body.statements:
        wrong = _ssa_problems(statement, dominators) + _type_problems(statement)
        found += [f"statement {statement.index}: {problem}" for problem in wrong]
    numbers = [each.result.number for each in body.statements if each.result is not None]
    if len(set(numbers)) != len(numbers):
        found.append("two variables have one number")
    return found


def _graph_problems(body: Body) -> list[str]:
    if not body.blocks or reverse_postorder(body.blocks[0], Block.exits) != body.blocks:
        return ["the blocks are not the reachable ones, in reverse postorder"]
    found = []
    sources: dict[Block, list[int]] = {block: [] for block in body.blocks}
    for number, block in enumerate(body.blocks):
        if block.number != number or block.body is not body or not block.statements:
            found.append(f"block {number} is empty or misnumbered")
        for target in block.exits():
            sources[target].append(number)
    for block, numbers in sources.items():
        listed = sorted([predecessor.number for predecessor in block.predecessors])
        if listed != numbers or len(set(listed)) != len(listed):
            found.append(f"{block}: its predecessors are not the blocks that lead to it, each once")
    if body.blocks[0].predecessors:
        found.append("an edge leads to the entry")
    statements = [statement for block in body.blocks for statement in block.statements]
    indices = [statement.index for statement in statements]
    if statements != body.statements or indices != list(range(len(statements))):
        found.append("the statements are misnumbered")
    return found


def _block_problems(block: Block) -> list[str]:
    found = []
    last = block.statements[-1]
    phi_count = len([each for each in block.statements if isinstance(each, ir.Phi)])
    for position, statement in enumerate(block.statements):
        if statement.block is not block:
            found.append("a statement belongs to another block")
        if isinstance(statement, ir.Phi) != (position < phi_count):
            found.append("a phi follows another kind of statement")
        if isinstance(statement, ir.Catch) and position != phi_count:
            found.append("a catch does not follow the phis")
        if statement is not last and _ends_block(statement):
            found.append("a jump is not last")
    if isinstance(last, ir.Switch):
        if {0, *last.cases.values()} != set(range(len(block.successors))):
            found.append("the switch does not match the successors")
    elif len(block.successors) != _successor_count(last):
        found.append("the last statement does not match the successors")
    if block.handlers and not last.may_throw:
        found.append("it has handlers, but its last statement cannot throw")
    catches = any(isinstance(statement, ir.Catch) for statement in block.statements)
    if any((block in source.successors) == catches for source in block.predecessors):
        found.append("exceptional edges, and only those, must lead to a catch")
    return found


def _ends_block(statement: Stmt) -> bool:
    return isinstance(statement, (ir.If, ir.Switch, ir.Goto, ir.Return, ir.Throw))


def _successor_count(last: Stmt) -> int:
    if isinstance(last, (ir.Return, ir.Throw)):
        return 0
    return 2 if isinstance(last, ir.If) else 1


def _ssa_problems(statement: Stmt, dominators: Dominators) -> list[str]:
    found = []
    result, block = statement.result, statement.block
    if result is not None:
        if result.definition is not statement:
            found.append(f"{result} has another definition")
        if any(
            not _is_listed(use, block.body) or result not in use.operands for use in result.uses
        ):
            found.append(f"{result} lists a use that is none")
    is_phi = isinstance(statement, ir.Phi)
    if is_phi and len(statement.operands) != len(block.predecessors):
        return [*found, "the phi does not have an operand for each predecessor"]
    for position, operand in enumerate(statement.operands):
        definition = operand.definition
        if definition is None or not _is_listed(definition, block.body):
            found.append(f"{operand} has no definition")
            continue
        if statement not in operand.uses:
            found.append(f"{operand} does not list this use")
        if is_phi:
            source = block.predecessors[position]
            thrown = source.statements[-1] is definition and block not in source.successors
            defined = not thrown and _has_run(definition, source, dominators)
        elif definition.block is block:
            defined = definition.index < statement.index
        else:
            defined = _has_run(definition, block, dominators)
        if not defined:
            found.append(f"{operand} is not defined on every path to this use")
    return found


def _is_listed(statement: Stmt, body: Body) -> bool:
    index = statement.index
    return 0 <= index < len(body.statements) and body.statements[index] is statement


def _has_run(definition: Stmt, block: Block, dominators: Dominators) -> bool:
    """Whether `definition` has completed on every path through `block`."""
    home = definition.block
    if home is not block and home.handlers and home.statements[-1] is definition:
        # Its handlers are dominated by its block too, but do not have its result.
        return _dominated_by_edge(home, home.successors[0], block, dominators)
    return dominators.dominates(home, block)


def _dominated_by_edge(source: Block, target: Block, block: Block, dominators: Dominators) -> bool:
    others = [other for other in target.predecessors if other is not source]
    return dominators.dominates(target, block) and all(
        dominators.dominates(target, other) for other in others
    )


def _kinds(types: list[str]) -> str:
    return "".join([stack_kind(type_) for type_ in types if type_ != "V"])


def _element_kind(array: Var, otherwise: str) -> str:
    if array.type == NULL:
        return otherwise
    return stack_kind(array.type[1:]) if array.type.startswith("[") else "?"


def _type_problems(statement: Stmt) -> list[str]:
    taken = "".join([operand.kind for operand in statement.operands])
    result = statement.result
    made = "" if result is None else result.kind
    if result is not None and stack_kind(result.type) != made:
        return [f"the type of {result} is not of its kind"]
    takes, makes = _expected_kinds(statement, taken, made or "?")
    if (taken, made) != (takes, makes):
        return [f"its kinds are ({taken}){made}, not ({takes}){makes}"]
    return []


def _expected_kinds(statement: Stmt, taken: str, made: str) -> tuple[str, str]:
    """What `statement` must take and make. Where it has a choice, its own stands."""
    first = taken[:1] or "?"
    number = "?" if first == "A" else first
    match statement:
        case ir.Parameter() | ir.Const():
            return "", made
        case ir.Copy():
            return made, made
        case ir.Phi():
            return made * len(taken), made
        case ir.Catch():
            return "", "A"
        case ir.Binary():
            right = "I" if "sh" in statement.operator else number
            return number + right, "I" if statement.operator.startswith("cmp") else number
        case ir.Negate():
            return number, number
        case ir.Convert():
            return number, "?" if made == "A" else made
        case ir.InstanceOf() | ir.ArrayLength():
            return "A", "I"
        case ir.Cast():
            return "A", "A"
        case ir.FieldAccess():
            base = "A" if isinstance(statement, (ir.GetField, ir.PutField)) else ""
            held = stack_kind(statement.field.descriptor)
            reads = isinstance(statement, (ir.GetField, ir.GetStatic))
            return (base, held) if reads else (base + held, "")
        case ir.ArrayLoad():
            return "AI", _element_kind(statement.operands[0], made)
        case ir.ArrayStore():
            return "AI" + _element_kind(statement.operands[0], taken[-1]), ""
        case ir.NewArray():
            return "I" * max(len(taken), 1), "A"
        case ir.New():
            return _kinds(signature(statement.method.descriptor).parameters), "A"
        case ir.Invoke():
            called = signature(statement.method.descriptor)
            receiver = "" if statement.kind is ir.CallKind.STATIC else "A"
            return receiver + _kinds(called.parameters), _kinds([called.returns])
        case ir.InvokeDynamic():
            called = signature(statement.descriptor)
            return _kinds(called.parameters), _kinds([called.returns])
        case ir.Concat():
            plain = all(type_ == STRING or len(type_) == 1 for type_ in statement.types)
            fits = plain and len(statement.texts) == len(taken) + 1
            return _kinds(statement.types) if fits else "?", "A"
        case ir.Monitor() | ir.Throw():
            return "A", ""
        case ir.If():
            return first * 2, ""
        case ir.Switch():
            numbered = all(isinstance(key, int) for key in statement.cases)
            return first if not statement.cases else "I" if numbered else "A", ""
        case ir.Return():
            return _kinds([statement.body.method.signature.returns]), ""
    return "", ""
