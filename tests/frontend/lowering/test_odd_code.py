"""Bytecode that javac never writes: what is valid keeps its meaning, the rest is refused."""

import pytest

from jarvet_frontend.classfile import access
from jarvet_frontend.ir import statements as ir
from tests.frontend.classfile.assembler import Assembler, u2
from tests.frontend.lowering.interpreter import Machine
from tests.frontend.lowering.programs import bytecode, method_named, opened

# Each is the code of `static int run(int)`, with what it returns for 0, 1 and 5.
VALID = {
    "nop": ("nop iload_0 nop nop ireturn", [0, 1, 5]),
    "swap": ("iconst_3 iload_0 swap isub ireturn", [-3, -2, 2]),
    "jsr_w": ("jsr_w @@s jsr_w @@s iload_0 ireturn s: astore_1 iinc 0 2 ret 1", [4, 5, 9]),
    "wide ret": ("jsr @s iload_0 ireturn s: wide astore 1 44 iinc 0 1 wide ret 1 44", [1, 2, 6]),
    "a subroutine that drops its address": (
        "jsr @s iconst_m1 ireturn s: pop iload_0 ireturn",
        [0, 1, 5],
    ),
    "a subroutine that leaves a value": (
        "jsr @s ireturn s: astore_1 iload_0 ineg ret 1",
        [0, -1, -5],
    ),
    "one ret out of two subroutines": (
        "jsr @a iload_0 ireturn a: astore_1 jsr @b iinc 0 100 ret 1 "
        "b: astore_2 iload_0 ifeq @out ret 2 out: ret 1",
        [0, 101, 105],
    ),
    "unreachable nonsense": ("iload_0 ireturn pop pop ladd ret 3 nop", [0, 1, 5]),
    "a branch to the next instruction": ("iload_0 ifeq @next next: iload_0 ireturn", [0, 1, 5]),
    "an irreducible loop": (
        "iconst_0 istore_1 iload_0 iconst_1 iand ifne @b a: iinc 1 10 "
        "b: iinc 1 1 iinc 0 255 iload_0 ifgt @a iload_1 ireturn",
        [11, 1, 45],
    ),
    "a loop that keeps its sum on the stack": (
        "iconst_0 top: iload_0 iadd iinc 0 255 iload_0 ifgt @top ireturn",
        [0, 1, 15],
    ),
    "a dead variable that changes its type in a loop": (
        "iconst_0 istore_1 top: aconst_null astore_1 iinc 0 255 iload_0 ifgt @top iload_0 ireturn",
        [-1, 0, 0],
    ),
    "an object that is never constructed": ("new object pop iload_0 ireturn", [0, 1, 5]),
    "two constructor calls for one new": (
        "new object dup iload_0 ifeq @b invokespecial init goto @end b: invokespecial init "
        "end: instanceof object ireturn",
        [1, 1, 1],
    ),
    "falling into a handler": (
        "try: iconst_5 iload_0 idiv istore_0 aconst_null end: catch: pop iload_0 ireturn",
        [0, 5, 1],
    ),
    "a handler that is first reached from behind": (
        "try: iinc 0 1 goto @body catch: pop iinc 0 10 body: "
        "iconst_1 iload_0 iconst_1 isub idiv pop end: iload_0 ireturn",
        [11, 2, 6],
    ),
}

MALFORMED = {
    "stack underflow": ("iload_0 iadd ireturn", "the stack is empty"),
    "a wrong operand": ("fconst_0 ireturn", "wrong type"),
    "an unset variable": ("iload_1 ireturn", "local variable 1"),
    "a variable far out of range": ("wide iload 255 255 ireturn", "local variable 65535"),
    "a variable set on one path": (
        "iload_0 ifeq @a iconst_0 istore_1 a: iload_1 ireturn",
        "local variable 1",
    ),
    "half a long": ("lconst_0 pop iconst_0 ireturn", "splits a long"),
    "running off the end": ("iload_0 pop", "runs off the end"),
    "a jump into an instruction": ("goto 0 4 bipush 1 ireturn", "no instruction"),
    "a handler past the end": ("try: iload_0 ireturn end: catch:", "no instruction"),
    "stacks of two heights": ("iconst_0 iload_0 ifeq @a iconst_0 a: ireturn", "different heights"),
    "stacks of two types": ("iconst_0 iload_0 ifeq @a pop fconst_0 a: ireturn", "different types"),
    "a growing stack": ("top: iconst_0 goto @top", "height changes"),
    "a variable that changes its type": (
        "top: iload_0 ifeq @end aconst_null astore_0 goto @top end: iconst_0 ireturn",
        "changes its type",
    ),
    "an unconstructed operand": ("new object instanceof object ireturn", "wrong type"),
    "an array of other elements": ("iconst_1 newarray 6 iconst_0 iaload ireturn", "kind of array"),
    "too many dimensions": ("iload_0 multianewarray object 1 arraylength ireturn", "dimensions"),
    "ret without jsr": ("ret 0", "in no subroutine"),
    "a subroutine that calls itself": (
        "jsr @s iload_0 ireturn s: astore_1 jsr @s ret 1",
        "calls itself",
    ),
}


def write(folder, **methods: str):
    """`p.Sample`, with static methods from int to int. Those named `access…` are accessors."""
    sample = Assembler(version=49)
    names = {name: name.replace("access", "access$") for name in methods}
    constants = {key: sample.method_ref("p/Sample", name, "(I)I") for key, name in names.items()}
    constants["object"] = sample.class_("java/lang/Object")
    constants["init"] = sample.method_ref("java/lang/Object", "<init>", "()V")
    for key, text in methods.items():
        code, at = bytecode(text, **constants)
        handlers = [u2(at["try"], at["end"], at["catch"], 0)] if "try" in at else []
        flags = access.STATIC | (access.SYNTHETIC if key.startswith("access") else 0)
        sample.add_method(names[key], "(I)I", sample.code(code, handlers=handlers), flags=flags)
    path = folder / "Sample.class"
    path.write_bytes(bytes(sample))
    return path


@pytest.mark.parametrize(("code", "results"), VALID.values(), ids=VALID)
def test_valid_code_keeps_its_meaning(code, results, tmp_path):
    with opened(write(tmp_path, run=code)) as program:
        machine = Machine(program)
        assert [machine.call("p/Sample", "run", "(I)I", [n]) for n in (0, 1, 5)] == results


@pytest.mark.parametrize(("code", "reason"), MALFORMED.values(), ids=MALFORMED)
def test_malformed_code_is_omitted_with_its_reason(code, reason, tmp_path):
    with opened(write(tmp_path, run=code)) as program:
        assert program.body(method_named(program, "p/Sample", "run")) is None
        (omission,) = program.index.omissions
    assert reason in omission.reason


@pytest.mark.parametrize("callee", ["access0", "access1"])
def test_accessors_that_call_accessors_are_inlined_once(callee, tmp_path):
    call = "iload_0 invokestatic {} ireturn".format
    path = write(tmp_path, run=call("access0"), access0=call(callee), access1=call("access0"))
    with opened(path) as program:
        body = program.body(method_named(program, "p/Sample", "run"))
    calls = [each.method.name for each in body.statements if isinstance(each, ir.Invoke)]
    assert calls == [callee.replace("access", "access$")]


@pytest.mark.parametrize("code", ["iload_0 iadd dup ireturn", "pop iload_0 dup ireturn"])
def test_an_accessor_cannot_take_its_caller_s_operands(code, tmp_path):
    run = "iconst_1 iload_0 invokestatic access0 iadd ireturn"
    with opened(write(tmp_path, run=run, access0=code)) as program:
        assert program.body(method_named(program, "p/Sample", "run")) is None


@pytest.mark.parametrize("code", ["top: goto @top", "a: goto @b b: nop goto @a"])
def test_an_empty_loop_is_a_block_that_leads_to_itself(code, tmp_path):
    with opened(write(tmp_path, run=code)) as program:
        loop = program.body(method_named(program, "p/Sample", "run")).blocks[-1]
    assert loop.successors == [loop]
    assert [type(statement) for statement in loop.statements] == [ir.Goto]


def test_thousands_of_branches_need_no_recursion(tmp_path):
    steps = " ".join(f"iload_0 ifeq @n{nth} iinc 0 1 n{nth}:" for nth in range(1500))
    with opened(write(tmp_path, run=f"{steps} iload_0 ireturn")) as program:
        assert Machine(program).call("p/Sample", "run", "(I)I", [1]) == 1501
