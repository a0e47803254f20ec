"""The names in the fixture say what is promised. Assembled classes have what no compiler emits."""

from zipfile import ZipFile

import pytest

from fixtures.recipes import JARS
from jarvet.checks.nullness.contracts import Contracts, Nullness
from jarvet.scan.workspace import open_workspace
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.descriptors import is_wide
from jarvet_frontend.program.program import lambda_classes
from jarvet_rules.loader import bundled_rules, parse, with_bundled
from jarvet_rules.patterns import class_names
from tests.frontend.classfile.assembler import Assembler, table, u2

NULLABLE, NOT_NULL, UNKNOWN = Nullness.NULLABLE, Nullness.NOT_NULL, Nullness.UNKNOWN
PREFIXES = {"nullable": NULLABLE, "notNull": NOT_NULL, "unknown": UNKNOWN}
MARKED = "org/jspecify/annotations/NullMarked"
STRING = "Ljava/lang/String;"


class Opened:
    def __init__(self, workspace):
        self.program = workspace.program
        self.contracts = Contracts(workspace.program, workspace.rules)

    def method(self, owner, name):
        """The first of that name in the source."""
        methods = self.program.index.find(owner).methods.values()
        return next(m for m in methods if m.name == name and not m.has(access.SYNTHETIC))

    def result(self, owner, name):
        return self.contracts.of_result(self.method(owner, name))

    def parameter(self, owner, name, position=0):
        return self.contracts.of_parameter(self.method(owner, name), position)

    def parameters(self, method):
        positions = range(len(method.signature.parameters))
        return [self.contracts.of_parameter(method, each) for each in positions]

    def answers(self):
        """The class, the member, the name and the answer for all that has a name."""
        for java_class in self.program.target_classes():
            for field in java_class.fields.values():
                yield java_class.name, "", field.name, self.contracts.of_field(field)
            for method in java_class.methods.values():
                if not method.has(access.SYNTHETIC):
                    yield java_class.name, "()", method.name, self.contracts.of_result(method)
                    named = zip(parameter_names(method), self.parameters(method), strict=True)
                    for name, answer in named:
                        yield java_class.name, method.name, name, answer


def parameter_names(method):
    """From the debug information, which goes by slots and so knows nothing of shifted indices."""
    variables = method.read_code().variables if method.read_code else []
    # javac borrows the names for an anonymous class's constructor from the superclass.
    if method.name == "<init>" and method.owner.name.rpartition("$")[2].isdigit():
        variables = []
    # ecj has the names of an implicit canonical constructor only in MethodParameters.
    elif not variables and method.parameter_names:
        yield from method.parameter_names
        return
    by_slot = {each.slot: each.name for each in variables if each.start == 0}
    slot = 0 if method.is_static else 1
    for type_ in method.signature.parameters:
        yield by_slot.get(slot, "")
        slot += 2 if is_wide(type_) else 1


def promised(name):
    return next((PREFIXES[each] for each in PREFIXES if name.startswith(each)), None)


def disagreements(opened, at_least):
    named = [each for each in opened.answers() if promised(each[2])]
    assert len(named) >= at_least
    return [each for each in named if each[3] is not promised(each[2])]


@pytest.fixture(scope="module", params=["java17", "java25", "ecj"])
def compiler(request):
    return request.param


@pytest.fixture(scope="module")
def java(compiler):
    with open_workspace([str(JARS / f"contracts-{compiler}.jar")]) as workspace:
        yield Opened(workspace)


@pytest.fixture(scope="module")
def kotlin():
    jar, marking = (str(JARS / f"contracts-{each}.jar") for each in ("kotlinc", "java17"))
    with open_workspace([jar], [marking]) as workspace:
        yield Opened(workspace)


def test_each_name_says_what_is_promised(java, compiler):
    # ecj drops the annotation, and a constructor that is written out would look the same.
    dropped = [("contracts/marked/Records$Compact", "<init>", "nullable", UNKNOWN)]
    assert disagreements(java, at_least=200) == (dropped if compiler == "ecj" else [])


def test_implicit_parameters_of_constructors_are_unknown(java):
    implicit = {
        answer
        for owner, member, name, answer in java.answers()
        if "Constructors$" in owner and member == "<init>" and not promised(name)
    }
    assert implicit == {UNKNOWN}


def test_synthetic_members_are_unknown(java):
    classes = java.program.target_classes()
    methods = [m for each in classes for m in each.methods.values() if m.has(access.SYNTHETIC)]
    fields = [f for each in classes for f in each.fields.values() if f.has(access.SYNTHETIC)]
    (made,) = lambda_classes(java.program.body(java.method("contracts/marked/Types", "lambda")))
    methods += made.methods.values()
    assert {java.contracts.of_result(each) for each in methods} == {UNKNOWN}
    assert {answer for each in methods for answer in java.parameters(each)} == {UNKNOWN}
    assert {java.contracts.of_field(each) for each in [*fields, *made.fields.values()]} == {UNKNOWN}


@pytest.mark.parametrize(
    ("owner", "name", "expected"),
    [
        ("Overrides$Bare", "sure", NOT_NULL),
        ("Overrides$Bare", "generic", NOT_NULL),
        ("Overrides$Bare", "internal", NOT_NULL),
        ("Overrides$Bare", "weakened", NULLABLE),
        ("Overrides$Bare", "maybe", UNKNOWN),
        ("Overrides$Bare", "hidden", UNKNOWN),
        ("Overrides$Further", "sure", NOT_NULL),
        ("Overrides$Further", "weakened", UNKNOWN),
        ("Overrides$Marked", "apply", NOT_NULL),
        ("Overrides$Marked", "maybe", UNKNOWN),
        ("own/Own$InOtherPackage", "internal", UNKNOWN),
        ("spring/Service$Heir", "sure", NOT_NULL),
        ("spring/Service$Heir", "own", NOT_NULL),
        ("spring/Service$Heir", "maybe", UNKNOWN),
        ("marked/Records$Explicit", "text", UNKNOWN),
    ],
)
def test_the_result_of_an_override(java, owner, name, expected):
    assert java.result(f"contracts/{owner}", name) is expected


def test_an_overload_inherits_nothing(java):
    overload = java.program.index.find("contracts/Overrides$Bare").methods[
        "sure(I)Ljava/lang/Object;"
    ]
    assert java.contracts.of_result(overload) is UNKNOWN


@pytest.mark.parametrize(
    ("owner", "name", "expected"),
    [
        ("Bare", "strict", UNKNOWN),
        ("Bare", "lenient", UNKNOWN),
        ("Jsr", "own", NOT_NULL),
        ("Jsr", "strict", NOT_NULL),
        ("Jsr", "lenient", UNKNOWN),
        ("Jsr", "apply", UNKNOWN),
        ("Marked", "apply", NOT_NULL),
        ("Marked", "lenient", UNKNOWN),
    ],
)
def test_the_parameter_of_an_override(java, owner, name, expected):
    assert java.parameter(f"contracts/Overrides${owner}", name) is expected


def test_kotlin_names_say_what_is_promised(kotlin):
    # The constructor of an enum is private, and kotlinc annotates nothing private.
    private = [
        ("contracts/marked/Declarations$Kind", "<init>", name, UNKNOWN)
        for name in ("nullable", "notNull")
    ]
    assert disagreements(kotlin, at_least=20) == private


def test_what_kotlinc_generates(kotlin):
    owner = "contracts/marked/Declarations"
    assert kotlin.result(owner, "getUnknownUntilSet") is NOT_NULL
    methods = kotlin.program.index.find(owner).methods.values()
    (filling,) = [each for each in methods if each.name == "withDefault$default"]
    assert set(kotlin.parameters(filling)) == {UNKNOWN}
    assert kotlin.parameter(f"{owner}$unknownSuspending$1", "invokeSuspend") is UNKNOWN
    assert kotlin.result(f"{owner}$unknownSuspending$1", "invokeSuspend") is UNKNOWN


def test_every_nullness_annotation_is_descriptive():
    rules = bundled_rules()
    entries = [*rules.nullness, *rules.null_default]
    names = {name.rpartition("/")[2] for each in entries for name in class_names(each.annotation)}
    assert names - {name for each in rules.descriptive for name in each.names} == set()


def annotated(sample, *names):
    return sample.attribute("RuntimeVisibleAnnotations", table(*map(sample.annotation, names)))


def getter(name, *annotations, superclass="java/lang/Object", on_class=(), signature=""):
    sample = Assembler(name, superclass)
    attributes = [annotated(sample, *annotations)]
    if signature:
        attributes.append(sample.attribute("Signature", u2(sample.text(signature))))
    sample.add_method("get", f"(){STRING}", *attributes)
    sample.attributes.append(annotated(sample, *on_class))
    return sample


def nested_in(outer, name):
    sample = getter(name)
    row = u2(sample.class_(name), sample.class_(outer), sample.text("Inner"), access.STATIC)
    sample.attributes.append(sample.attribute("InnerClasses", table(row)))
    return sample


def package_info(package, annotation):
    sample = Assembler(f"{package}/package-info")
    sample.attributes.append(annotated(sample, annotation))
    return sample


def marked_module():
    sample = Assembler("module-info", superclass="", flags=access.MODULE)
    module = sample.constant(19, u2(sample.text("shop")))
    exported, opened, listed = (
        sample.constant(20, u2(sample.text(each))) for each in ("api", "opened", "listed")
    )
    tables = table(u2(module, 0, 0)) + table(u2(exported, 0, 1, module)) + table(u2(opened, 0, 0))
    sample.attributes += [
        sample.attribute("Module", u2(module, 0, 0) + tables + u2(0, 0)),
        sample.attribute("ModulePackages", table(u2(listed))),
        annotated(sample, MARKED),
    ]
    return sample


@pytest.mark.parametrize(
    ("package", "expected"),
    [
        ("api", NOT_NULL),
        ("api/internal", NOT_NULL),
        ("opened", NOT_NULL),
        ("listed", NOT_NULL),
        ("api/unmarked", UNKNOWN),
        ("shaded", UNKNOWN),
    ],
)
@pytest.mark.parametrize("is_target", [True, False])
def test_a_marked_module_covers_its_own_packages(open_classes, package, expected, is_target):
    unmarked = package_info("api/unmarked", "org/jspecify/annotations/NullUnmarked")
    module = [marked_module(), unmarked, getter(f"{package}/A")]
    beside = getter("api/InAnotherJar")
    opened = Opened(
        open_classes(beside, module) if is_target else open_classes(beside, classpath=module)
    )
    assert opened.result(f"{package}/A", "get") is expected
    assert opened.result("api/InAnotherJar", "get") is UNKNOWN


@pytest.mark.parametrize(("length", "expected"), [(None, NOT_NULL), (40, UNKNOWN)])
def test_a_versioned_module_descriptor_whole_and_damaged(tmp_path, length, expected):
    with ZipFile(tmp_path / "module.jar", "w") as jar:
        jar.writestr("META-INF/versions/9/module-info.class", bytes(marked_module())[:length])
        jar.writestr("api/A.class", bytes(getter("api/A")))
    with open_workspace([str(tmp_path / "module.jar")]) as workspace:
        assert Opened(workspace).result("api/A", "get") is expected
        assert workspace.skipped() == []


def test_a_package_does_not_cover_those_below_it(open_classes):
    opened = Opened(open_classes(package_info("p", MARKED), getter("p/A"), getter("p/q/A")))
    assert [opened.result(name, "get") for name in ("p/A", "p/q/A")] == [NOT_NULL, UNKNOWN]


def test_a_missing_or_circular_outer_class_gives_no_default(open_classes):
    nested = [nested_in("p/A", "p/B"), nested_in("p/Missing", "p/C"), nested_in("p/D", "p/D")]
    opened = Opened(open_classes(package_info("p", MARKED), getter("p/A"), *nested))
    assert [opened.result(f"p/{name}", "get") for name in "BCD"] == [NOT_NULL, UNKNOWN, UNKNOWN]


def test_a_damaged_table_of_inner_classes_does_not_cost_the_class(open_classes):
    sample = getter("p/A", "javax/annotation/Nonnull")
    sample.attributes.append(sample.attribute("InnerClasses", u2(3, 999)))
    assert Opened(open_classes(sample)).result("p/A", "get") is NOT_NULL


def test_a_missing_supertype_may_hold_the_contract(open_classes):
    spring = package_info("p", "org/springframework/lang/NonNullApi")
    heir = getter("p/Heir", superclass="q/Missing")
    marked = getter("p/Marked", superclass="q/Missing", on_class=[MARKED])
    opened = Opened(open_classes(spring, heir, marked))
    assert [opened.result(name, "get") for name in ("p/Heir", "p/Marked")] == [UNKNOWN, NOT_NULL]


def test_classes_that_extend_each_other(open_classes):
    opened = Opened(open_classes(getter("p/A", superclass="p/B"), getter("p/B", superclass="p/A")))
    assert opened.result("p/A", "get") is UNKNOWN


@pytest.mark.parametrize(
    "signature",
    ["()", "()TT", "()[", "()TUndeclared;", "<T:TT;>()TT;", "<T()TT;", "<T:Lp/A<>()TT;", "<"],
)
def test_a_garbled_signature_gives_no_default(open_classes, signature):
    opened = Opened(open_classes(getter("p/A", on_class=[MARKED], signature=signature)))
    assert opened.result("p/A", "get") is UNKNOWN


@pytest.mark.parametrize("package", ["androidx/annotation", "android/support/annotation"])
def test_android(open_classes, package):
    classes = getter("p/A", f"{package}/NonNull"), getter("p/B", f"{package}/Nullable")
    opened = Opened(open_classes(*classes))
    assert [opened.result(name, "get") for name in ("p/A", "p/B")] == [NOT_NULL, NULLABLE]


def test_a_rule_file_adds_annotations(open_classes):
    text = """format = 1
    nullness = [{ annotation = "acme.Maybe", means = "nullable" }]
    null_default = [{ annotation = "acme.Strict", covers = ["returns"] }]
    """
    rules = with_bundled({"acme.toml": parse("acme.toml", text)})
    classes = getter("p/A", "acme/Maybe"), getter("p/B", on_class=["acme/Strict"])
    opened = Opened(open_classes(*classes, rules=rules))
    assert [opened.result(name, "get") for name in ("p/A", "p/B")] == [NULLABLE, NOT_NULL]
