"""Lines and variables as users name them: `Shop.java:42`, and `cart` on that line."""

from difflib import get_close_matches

from jarvet_frontend.ir.body import Block, Body, Stmt, Var
from jarvet_frontend.ir.statements import Parameter, Phi
from jarvet_frontend.program.names import UnknownNameError
from jarvet_frontend.program.program import Program

_MAX_SUGGESTIONS = 8
_MAX_DIGITS = 10


def find_place(program: Program, text: str) -> list[Stmt]:
    """The first statement of the line in each method that has code there."""
    file, _, number = text.replace("\\", "/").rpartition(":")
    if not file or not number.isascii() or not number.isdigit() or len(number) > _MAX_DIGITS:
        raise UnknownNameError(f"{text} is not a place such as Shop.java:42")
    line, path = int(number), _find_file(program, file)
    statements = []
    lines: set[int] = set()
    for java_class in program.target_classes():
        for method in java_class.methods.values() if java_class.source_path == path else []:
            body = None if program.is_plumbing(method) else program.body(method)
            code = [] if body is None else body.statements
            code = [each for each in code if not isinstance(each, (Parameter, Phi))]
            lines.update([each.line for each in code if each.line])
            statements += [each for each in code if each.line == line and line][:1]
    if statements:
        return statements
    if not lines:
        raise UnknownNameError(f"{path} has no line numbers; compile it with -g")
    nearest = sorted(sorted(lines, key=lambda each: (abs(each - line), each))[:_MAX_SUGGESTIONS])
    listed = ", ".join([str(each) for each in nearest])
    raise UnknownNameError(f"{path} has no code on line {line}. The nearest lines are: {listed}")


def _find_file(program: Program, file: str) -> str:
    """A path may be cut short, or start at a source root or above it."""
    paths = sorted({java_class.source_path for java_class in program.target_classes()})
    if file in paths:
        return file
    matches = [path for path in paths if path.endswith("/" + file)]
    matches = matches or sorted([path for path in paths if file.endswith("/" + path)], key=len)[-1:]
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise UnknownNameError(f"{file} is ambiguous. It can mean:{_listed(matches)}")
    names = sorted({path.rpartition("/")[2] for path in paths})
    near = get_close_matches(file.rpartition("/")[2], names, _MAX_SUGGESTIONS, 0)
    nearest = [path for name in near for path in paths if path.rpartition("/")[2] == name]
    raise UnknownNameError(f"there is no {file} in the targets. The nearest are:{_listed(nearest)}")


def _listed(paths: list[str]) -> str:
    more = [f"and {len(paths) - _MAX_SUGGESTIONS} more"] if len(paths) > _MAX_SUGGESTIONS else []
    return "".join(["\n  " + row for row in paths[:_MAX_SUGGESTIONS] + more])


def variables_at(program: Program, statement: Stmt) -> dict[str, list[Var]]:
    """The values that each source variable can have just before the statement.

    A class without names has only `this`, and its parameters as `arg0` and so on.
    """
    body = statement.body
    code = program.code(body.method)
    table = [] if code is None else code.variables
    slots = {each.name: each.slot for each in table if each.start <= statement.pc < each.end}
    return {name: _assigned(statement, slot) for name, slot in (slots or _parameters(body)).items()}


def _parameters(body: Body) -> dict[str, int]:
    names = [] if body.method.is_static else ["this"]
    count = len(body.method.signature.parameters)
    names += body.method.parameter_names or [f"arg{position}" for position in range(count)]
    return {name: value.slot for name, value in zip(names, body.parameters, strict=False) if name}


def _assigned(statement: Stmt, slot: int) -> list[Var]:
    """There can be several, since a variable that is not read again gets no phi."""
    values: dict[Var, None] = {}
    waiting: list[tuple[Block, int]] = [(statement.block, statement.index)]
    for block, end in waiting:
        results = [each.result for each in block.statements if each.index < end]
        stored = [each for each in results if each is not None and each.slot == slot]
        if stored:
            values[stored[-1]] = None
            continue
        for source in block.predecessors:
            threw = block not in source.successors
            earlier = (source, source.statements[-1].index + (0 if threw else 1))
            waiting += [] if earlier in waiting else [earlier]
    return list(values)
