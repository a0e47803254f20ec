import gc
import json

from jarvet.report.bodies import all_bodies
from jarvet.scan.workspace import open_workspace
from jarvet_frontend.ir.body import Body
from tests.analyzer.cli.support import SEMANTICS, SHOP, caller
from tests.analyzer.report.samples import ODD
from tests.frontend.classfile.assembler import Assembler
from tests.frontend.inputs.archives import write


def methods(outcome):
    return json.loads(outcome.out)["methods"]


def test_one_method_as_text(jarvet):
    code, out, err = jarvet("ir", SHOP, "--method", "Documents.invoice")
    assert (code, err) == (0, "")
    assert out.startswith("byte[] com.example.shop.files.Documents.invoice(java.lang.String)\n")
    assert "Files.readAllBytes" in out
    assert "Documents.manual" not in out


def test_json_holds_what_the_text_shows(jarvet):
    listings = jarvet("ir", SHOP).out.split("\n\n")
    described = methods(jarvet("ir", SHOP, "--format", "json"))
    assert len(described) > 30
    for listing, method in zip(listings, described, strict=True):
        assert listing.startswith(f"{method['returns']} {method['method']}\n")
        for block in method["blocks"]:
            assert all(each["text"] in listing for each in block["statements"])
            assert all(f"goto {each['block']}" in listing for each in block["handlers"])


def test_a_method_comes_with_its_nested_lambdas(jarvet):
    outcome = jarvet("ir", SEMANTICS, "--method", "LambdaCases.curried", "--format", "json")
    names = [each["method"] for each in methods(outcome)]
    assert len([name for name in names if "LambdaCases.lambda$" in name]) == 3
    assert len([name for name in names if "<init>" in name]) == 3


def test_an_unknown_method_gets_the_nearest_names(jarvet):
    code, out, err = jarvet("ir", SHOP, "--method", "Documents.invoise")
    assert (code, out) == (2, "")
    assert "\n  com.example.shop.files.Documents.invoice(java.lang.String)\n" in err


def test_a_method_without_code(jarvet):
    sample = Assembler()
    sample.add_method("run", "()V", flags=0x0101)
    write("Sample.class", bytes(sample))
    assert "abstract or native" in jarvet("ir", "Sample.class", "--method", "run").refusal()
    assert methods(jarvet("ir", "Sample.class", "--format", "json")) == []


def test_odd_names_are_escaped(jarvet):
    write("Odd.class", caller(method=ODD))
    assert jarvet("ir", "Odd.class").out.replace("\n", "").isprintable()
    (method,) = methods(jarvet("ir", "Odd.class", "--format", "json"))
    assert "\\x1b[2J" in method["method"]


def test_listing_a_jar_lets_go_of_its_bodies():
    def alive():
        return sum(type(each) is Body for each in gc.get_objects())

    gc.collect()
    before = alive()
    with open_workspace([str(SEMANTICS)]) as workspace:
        listed = sum(1 for _ in all_bodies(workspace.program, lambda *_: None))
        assert alive() - before < listed / 10
