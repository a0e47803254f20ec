"""Random programs over a heap of boxes: their bytecode, and what happens when they run.

A statement is a tuple of its kind and operands. Each method has four variables, of which the first
two are its parameters. A `Box` has the fields `f` and `g` and an array `items`; a `Crate` is a box
that overrides the virtual methods.
"""

import random
from itertools import count, product

from tests.frontend.classfile.assembler import Assembler, table, u2
from tests.frontend.lowering.programs import bytecode

BOX, CRATE = "p/Box", "p/Crate"
TYPE = f"L{BOX};"
VARIABLES = range(4)
FIELDS = ("f", "g")
PATHS = [path for length in range(3) for path in product(FIELDS, repeat=length)]
PUBLIC, PUBLIC_STATIC = 0x0001, 0x0009

_PLAIN = {"new": 3, "copy": 2, "load": 5, "store": 6, "call": 4, "probe": 1}
_EXTRA = {"get": 2, "put": 2, "read": 2, "write": 2, "if": 2, "while": 2, "try": 2, "virtual": 2}


class HeapProgram:
    """`methods` is keyed by class and name. Allocations and probes are numbered as lines."""

    def __init__(self, seed):
        self._chance = chance = random.Random(seed)
        self._lines = count(1)
        # Few features at a time keep the answers small, so that a missing one shows.
        self._kinds = _PLAIN | {kind: n for kind, n in _EXTRA.items() if chance.random() < 0.35}
        self._fields = FIELDS[: chance.randint(1, 2)]
        # A new box holds itself in these, so that fewer runs end at a null.
        self.own_fields = self._fields if chance.random() < 0.4 else ()
        self._is_recursive = chance.random() < 0.2
        self._helpers = chance.randint(1, 4)
        self.methods = {(BOX, "main"): self._method(-1, VARIABLES, chance.randint(4, 10))}
        for number in range(self._helpers):
            self.methods[BOX, f"m{number}"] = self._method(number, (), chance.randint(1, 4))
        for owner in (BOX, CRATE):
            self.methods[owner, "act"] = self._method(self._helpers, (), chance.randint(1, 3))

    def _method(self, number, fresh, length):
        start = [("new", each, self._class(), next(self._lines)) for each in fresh]
        start = start or [("copy", 2, 0), ("copy", 3, 1)]
        end = [("probe", next(self._lines)), ("return", self._chance.choice(VARIABLES))]
        linked = [self._statement("store", number, 0) for _ in fresh]
        return start + linked + self._block(number, length, 2) + end

    def _class(self):
        return self._chance.choice((BOX, CRATE))

    def _block(self, method, length, depth):
        kinds = self._chance.choices(list(self._kinds), list(self._kinds.values()), k=length)
        return [self._statement(kind, method, depth) for kind in kinds]

    def _statement(self, kind, method, depth):
        chance = self._chance
        x, y, z = chance.choices(VARIABLES, k=3)
        callees = range(0 if self._is_recursive else method + 1, self._helpers)
        match kind:
            case "new":
                return kind, x, self._class(), next(self._lines)
            case "load" | "store":
                return kind, x, y, chance.choice(self._fields)
            case "read" | "write":
                return kind, x, y, chance.choice((0, 1, None))
            case "get" | "put":
                return kind, x
            case "call" if callees:
                call = kind, x, y, z, f"m{chance.choice(callees)}"
                return ("if", [call], []) if self._is_recursive else call
            case "virtual" if method < self._helpers:
                return kind, x, y, z, "act"
            case "if" | "while" | "try" if depth:
                blocks = [self._block(method, chance.randint(n, 3), depth - 1) for n in (1, 0)]
                if kind == "try":
                    return (kind, *blocks) if chance.random() < 0.6 else ("if", [("throw",)], [])
                return kind, *blocks
            case "probe":
                return kind, next(self._lines)
        return "copy", x, y

    def classes(self):
        made = {BOX: Assembler(BOX), CRATE: Assembler(CRATE, BOX)}
        for field in FIELDS:
            made[BOX].add_field(field, TYPE)
        made[BOX].add_field("items", f"[{TYPE}")
        made[BOX].add_field("shared", TYPE, flags=PUBLIC_STATIC)
        own = " ".join(f"aload_0 aload_0 putfield {field}" for field in self.own_fields)
        if "read" in self._kinds or "write" in self._kinds:
            own += " aload_0 iconst_2 anewarray box putfield items"
        for owner, text in ((BOX, f"object {own}"), (CRATE, "Box")):
            _add(made[owner], "<init>", "()V", PUBLIC, f"aload_0 invokespecial {text} return", [])
        for (owner, name), statements in self.methods.items():
            handlers = []
            text = _compiled(statements, count(), handlers)
            parameters = {"main": 0, "act": 1}.get(name, 2)
            flags = PUBLIC if name == "act" else PUBLIC_STATIC
            _add(made[owner], name, f"({TYPE * parameters}){TYPE}", flags, text, handlers)
        return list(made.values())


def _add(made, name, descriptor, flags, text, handlers):
    constants = {
        **{field: made.field_ref(BOX, field, TYPE) for field in (*FIELDS, "shared")},
        **{f"m{n}": made.method_ref(BOX, f"m{n}", f"({TYPE * 2}){TYPE}") for n in range(4)},
        "items": made.field_ref(BOX, "items", f"[{TYPE}"),
        "act": made.method_ref(BOX, "act", f"({TYPE}){TYPE}"),
        "box": made.class_(BOX),
        "crate": made.class_(CRATE),
        "Box": made.method_ref(BOX, "<init>", "()V"),
        "Crate": made.method_ref(CRATE, "<init>", "()V"),
        "object": made.method_ref("java/lang/Object", "<init>", "()V"),
        "coin": made.method_ref("p/Outside", "coin", "()I"),
        "probe": made.method_ref("p/Outside", "probe", f"({TYPE * 4})V"),
    }
    code, labels = bytecode(text, **constants)
    lines = [u2(pc, int(label[4:])) for label, pc in labels.items() if label.startswith("line")]
    rows = [u2(*[labels[label] for label in handler], 0) for handler in handlers]
    numbers = made.attribute("LineNumberTable", table(*lines))
    made.add_method(name, descriptor, made.code(code, numbers, handlers=rows), flags=flags)


def _compiled(statements, labels, handlers):
    return " ".join(_text(statement, labels, handlers) for statement in statements)


def _text(statement, labels, handlers):
    n = next(labels)
    match statement:
        case "new", x, owner, line:
            return f"line{line}: new {owner[2:].lower()} dup invokespecial {owner[2:]} astore_{x}"
        case "copy", x, y:
            return f"aload_{y} astore_{x}"
        case "load", x, y, field:
            return f"aload_{y} getfield {field} astore_{x}"
        case "store", x, y, field:
            return f"aload_{y} aload_{x} putfield {field}"
        case "read" | "write" as kind, x, y, index:
            place = f"aload_{y} getfield items "
            place += "invokestatic coin" if index is None else f"iconst_{index}"
            return place + (f" aaload astore_{x}" if kind == "read" else f" aload_{x} aastore")
        case "get", x:
            return f"getstatic shared astore_{x}"
        case "put", x:
            return f"aload_{x} putstatic shared"
        case "call" | "virtual" as kind, x, y, z, name:
            invoke = "invokestatic" if kind == "call" else "invokevirtual"
            return f"aload_{y} aload_{z} {invoke} {name} astore_{x}"
        case "probe", line:
            return f"line{line}: aload_0 aload_1 aload_2 aload_3 invokestatic probe"
        case "return", x:
            return f"aload_{x} areturn"
        case ("throw",):
            return "aconst_null athrow"
    kind, first, second = statement[0], *[_compiled(b, labels, handlers) for b in statement[1:]]
    if kind == "if":
        return f"invokestatic coin ifeq @b{n} {first} goto @c{n} b{n}: {second} c{n}:"
    if kind == "while":
        return f"a{n}: {second} invokestatic coin ifeq @b{n} {first} goto @a{n} b{n}:"
    handlers.append((f"a{n}", f"z{n}", f"b{n}"))
    return f"a{n}: {first} z{n}: goto @c{n} b{n}: pop {second} c{n}:"


class _Box:
    def __init__(self, owner, line, own_fields):
        self.owner, self.line = owner, line
        self.slots = dict.fromkeys((*FIELDS, 0, 1)) | dict.fromkeys(own_fields, self)


class _ThrownError(Exception):
    pass


class _OutOfFuelError(Exception):
    pass


class Runs:
    """At each probe: the line that made each name's object, and the names that were one object."""

    def __init__(self, program, times):
        self.origins = {}
        self.aliases = {}
        self._program = program
        self._chance = random.Random(0)
        for _ in range(times):
            self._shared, self._fuel = None, 150
            try:
                self._call(BOX, "main", None, None)
            except (_ThrownError, _OutOfFuelError):
                continue

    def _call(self, owner, name, first, second):
        values = [first, second, None, None]
        *statements, (_, result) = self._program.methods[owner, name]
        self._run(statements, values)
        return values[result]

    def _run(self, statements, values):
        for statement in statements:
            self._fuel -= 1
            if self._fuel < 0:
                raise _OutOfFuelError
            self._step(statement, values)

    def _coin(self):
        return self._chance.randrange(2)

    def _step(self, statement, values):
        match statement:
            case "new", x, owner, line:
                values[x] = _Box(owner, line, self._program.own_fields)
            case "copy", x, y:
                values[x] = values[y]
            case "load" | "read", x, y, slot:
                values[x] = _box(values[y]).slots[self._coin() if slot is None else slot]
            case "store" | "write", x, y, slot:
                _box(values[y]).slots[self._coin() if slot is None else slot] = values[x]
            case "get", x:
                values[x] = self._shared
            case "put", x:
                self._shared = values[x]
            case "call" | "virtual" as kind, x, y, z, name:
                owner = BOX if kind == "call" else _box(values[y]).owner
                values[x] = self._call(owner, name, values[y], values[z])
            case "if", first, second:
                self._run(first if self._coin() else second, values)
            case "while", body, head:
                self._run(head, values)
                while self._coin():
                    self._run(body + head, values)
            case "try", body, handler:
                try:
                    self._run(body, values)
                except _ThrownError:
                    self._run(handler, values)
            case "probe", line:
                self._record(line, values)
            case ("throw",):
                raise _ThrownError

    def _record(self, line, values):
        names = {}
        for variable, path in product(VARIABLES, PATHS):
            box = values[variable]
            for field in path:
                box = box and box.slots[field]
            if box is not None:
                names.setdefault(box, []).append((variable, path))
        for box, same in names.items():
            for name in same:
                self.origins.setdefault((line, *name), set()).add(box.line)
                self.aliases.setdefault((line, *name), set()).update(same)


def _box(value):
    if value is None:
        raise _ThrownError
    return value
