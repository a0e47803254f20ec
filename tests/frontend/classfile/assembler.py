"""Write class files byte by byte, including the ones that jawa cannot write and no JVM accepts."""

import struct
from collections.abc import Iterable

from jawa.util.bytecode import opcode_table

PUBLIC = 0x0001


def u1(*numbers: int) -> bytes:
    return bytes(number & 0xFF for number in numbers)


def u2(*numbers: int) -> bytes:
    return b"".join((number & 0xFFFF).to_bytes(2) for number in numbers)


def u4(*numbers: int) -> bytes:
    return b"".join((number & 0xFFFFFFFF).to_bytes(4) for number in numbers)


def table(*rows: bytes) -> bytes:
    return u2(len(rows)) + b"".join(rows)


def op(*mnemonics: str) -> bytes:
    return bytes(opcode_table[mnemonic]["op"] for mnemonic in mnemonics)


def modified_utf8(text: str) -> bytes:
    units = struct.iter_unpack(">H", text.encode("utf-16-be", "surrogatepass"))
    encoded = b"".join(chr(unit).encode("utf-8", "surrogatepass") for (unit,) in units)
    return encoded.replace(b"\x00", b"\xc0\x80")


class Assembler:
    """One class. Methods that add a constant return its index; `bytes(...)` gives the file."""

    def __init__(
        self,
        name: str = "p/Sample",
        superclass: str = "java/lang/Object",
        interfaces: Iterable[str] = (),
        flags: int = PUBLIC,
        version: int = 61,
        minor: int = 0,
    ) -> None:
        self._constants: dict[bytes, int] = {}
        self._count = 1
        self._start = b"\xca\xfe\xba\xbe" + u2(minor, version)
        self._header = u2(flags, self.class_(name), self.class_(superclass) if superclass else 0)
        self._header += table(*[u2(self.class_(interface)) for interface in interfaces])
        self._fields: list[bytes] = []
        self._methods: list[bytes] = []
        self.attributes: list[bytes] = []

    def __bytes__(self) -> bytes:
        pool = u2(self._count) + b"".join(self._constants)
        tables = table(*self._fields) + table(*self._methods) + table(*self.attributes)
        return self._start + pool + self._header + tables

    def constant(self, tag: int, body: bytes) -> int:
        entry = u1(tag) + body
        if entry not in self._constants:
            self._constants[entry] = self._count
            self._count += 2 if tag in (5, 6) else 1
        return self._constants[entry]

    def text(self, text: str | bytes) -> int:
        raw = modified_utf8(text) if isinstance(text, str) else text
        return self.constant(1, u2(len(raw)) + raw)

    def number(self, type_: str, value: float) -> int:
        tag, format_ = {"I": (3, ">i"), "F": (4, ">f"), "J": (5, ">q"), "D": (6, ">d")}[type_]
        return self.constant(tag, struct.pack(format_, value))

    def class_(self, name: str) -> int:
        return self.constant(7, u2(self.text(name)))

    def string(self, text: str | bytes) -> int:
        return self.constant(8, u2(self.text(text)))

    def field_ref(self, owner: str, name: str, descriptor: str) -> int:
        return self._member(9, self.class_(owner), name, descriptor)

    def method_ref(self, owner: str, name: str, descriptor: str, interface: bool = False) -> int:
        return self._member(11 if interface else 10, self.class_(owner), name, descriptor)

    def handle(self, kind: int, target: int) -> int:
        return self.constant(15, u1(kind) + u2(target))

    def method_type(self, descriptor: str) -> int:
        return self.constant(16, u2(self.text(descriptor)))

    def dynamic(self, name: str, descriptor: str, bootstrap: int = 0) -> int:
        return self._member(17, bootstrap, name, descriptor)

    def call_site(self, name: str, descriptor: str, bootstrap: int = 0) -> int:
        return self._member(18, bootstrap, name, descriptor)

    def _member(self, tag: int, first: int, name: str, descriptor: str) -> int:
        name_and_type = self.constant(12, u2(self.text(name), self.text(descriptor)))
        return self.constant(tag, u2(first, name_and_type))

    def attribute(self, name: str, body: bytes = b"") -> bytes:
        return u2(self.text(name)) + u4(len(body)) + body

    def code(self, code: bytes, *attributes: bytes, handlers: Iterable[bytes] = ()) -> bytes:
        body = u2(16, 16) + u4(len(code)) + code + table(*handlers) + table(*attributes)
        return self.attribute("Code", body)

    def annotation(self, type_: str, **values: bytes) -> bytes:
        pairs = [u2(self.text(name)) + value for name, value in values.items()]
        return u2(self.text(f"L{type_};")) + table(*pairs)

    def add_bootstrap_table(self, *arguments: int) -> None:
        """One bootstrap method, `p/Boot.strap`, with these constants as its arguments."""
        handle = self.handle(6, self.method_ref("p/Boot", "strap", "()Ljava/lang/Object;"))
        row = u2(handle, len(arguments), *arguments)
        self.attributes.append(self.attribute("BootstrapMethods", table(row)))

    def add_field(
        self, name: str, descriptor: str, *attributes: bytes, flags: int = PUBLIC
    ) -> None:
        self._fields.append(u2(flags, self.text(name), self.text(descriptor)) + table(*attributes))

    def add_method(
        self, name: str, descriptor: str, *attributes: bytes, flags: int = PUBLIC
    ) -> None:
        self._methods.append(u2(flags, self.text(name), self.text(descriptor)) + table(*attributes))


def class_with_every_opcode() -> bytes:
    """Its one method holds opcodes 0 to 201 and every wide form. It decodes, but cannot run."""
    sample = Assembler()
    sample.add_bootstrap_table(sample.number("I", 1))
    class_ = u2(sample.class_("p/Other"))
    operands = {16: u1(-3), 17: u2(-300), 18: u1(sample.string("text")), 132: u1(200, -2)}
    operands |= {19: u2(sample.dynamic("made", "I")), 20: u2(sample.number("D", -2.5))}
    operands |= dict.fromkeys([*range(21, 26), *range(54, 59), 169], u1(200))
    operands |= dict.fromkeys([*range(153, 169), 198, 199], u2(-4))
    operands |= dict.fromkeys(range(178, 182), u2(sample.field_ref("p/Other", "size", "J")))
    operands |= dict.fromkeys(range(182, 185), u2(sample.method_ref("p/Other", "run", "()V")))
    operands |= dict.fromkeys([187, 189, 192, 193], class_) | dict.fromkeys([200, 201], u4(-5))
    operands[170] = u4(-1, -1, 0, -2, -3)
    operands[171] = u4(-1, 2, -70_000, -2, 70_000, -3)
    operands[185] = u2(sample.method_ref("p/Task", "run", "()V", interface=True)) + u1(1, 0)
    operands[186] = u2(sample.call_site("run", "()Lp/Task;"), 0)
    operands[188] = u1(10)
    operands[196] = u1(132) + u2(40_000, -300)
    operands[197] = u2(sample.class_("[[[I")) + u1(2)
    code = b""
    for number in range(202):
        padding = bytes(3 - len(code) % 4) if number in (170, 171) else b""
        code += u1(number) + padding + operands.get(number, b"")
    for number in [*range(21, 26), *range(54, 59), 169]:
        code += u1(196, number) + u2(40_000)
    sample.add_method("run", "()V", sample.code(code))
    return bytes(sample)
