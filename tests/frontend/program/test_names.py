"""Methods as users name them."""

import pytest

from fixtures.recipes import JARS
from jarvet.scan.workspace import open_workspace
from jarvet_frontend.classfile.access import BRIDGE, PUBLIC
from jarvet_frontend.program.names import UnknownNameError, find_method, written_in
from tests.frontend.program.classes import add_method, class_


@pytest.fixture
def program(open_classes):
    cart = class_("com/acme/Shop$Cart", clear=PUBLIC)
    add_method(cart, "add", "(I)V")
    add_method(cart, "add", "(Ljava/lang/String;[I)V")
    many = class_("Many", **{f"step{number}": PUBLIC for number in range(10)})
    others = [class_(name, open=PUBLIC) for name in ("com/acme/Shop", "com/acme/WorkShop")]
    return open_classes(cart, many, *others).program


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("com.acme.Shop$Cart.add(int)", "Shop$Cart.add(int)"),
        ("Shop.Cart.add(java.lang.String, int[])", "Shop$Cart.add(java.lang.String,int[])"),
        ("Cart.add(String,int[])", "Shop$Cart.add(java.lang.String,int[])"),
        ("Cart.clear()", "Shop$Cart.clear()"),
        ("clear", "Shop$Cart.clear()"),
        ("Shop.open", "Shop.open()"),
    ],
)
def test_short_names(program, text, name):
    assert find_method(program, text).full_name == f"com.acme.{name}"


ADDS = "\n  com.acme.Shop$Cart.add(int)\n  com.acme.Shop$Cart.add(java.lang.String,int[])"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Cart.add", f"Cart.add is ambiguous. It can mean:{ADDS}"),
        ("Cart.add()", f"there is no method Cart.add() in the targets. The nearest are:{ADDS}"),
        ("Cart.ad", f"there is no method Cart.ad in the targets. The nearest are:{ADDS}"),
        ("Kart.add", f"there is no method Kart.add in the targets. The nearest are:{ADDS}"),
        ("Zzz.q", "there is no method Zzz.q in the targets."),
        ("", "there is no method  in the targets."),
        ("acme.Shop", "acme.Shop is a class. Name one of its methods:\n  com.acme.Shop.open()"),
    ],
)
def test_messages(program, text, message):
    with pytest.raises(UnknownNameError) as raised:
        find_method(program, text)
    assert str(raised.value) == message


def test_a_long_list_is_cut(program):
    with pytest.raises(UnknownNameError, match=r"step7\(\)\n  and 2 more$"):
        find_method(program, "Many")


def test_a_covariant_method_is_preferred_to_its_bridge():
    with open_workspace([str(JARS / "calls-java8.jar")]) as workspace:
        assert not find_method(workspace.program, "StringMaker.make").has(BRIDGE)


def test_nested_lambdas_are_written_in_the_method_around_them():
    with open_workspace([str(JARS / "calls-java25.jar")]) as workspace:
        program = workspace.program
        host = find_method(program, "Lambdas.lambdas")
        bodies = [each for each in host.owner.methods.values() if "lambda$lambdas" in each.name]
        assert {written_in(program, body) for body in bodies} == {host}
        referred = find_method(program, "Lambdas.own")
        assert written_in(program, referred) is referred
