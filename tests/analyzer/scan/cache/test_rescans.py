"""A rescan gives what a cold scan does, and does only what a change can affect."""

from random import Random
from zipfile import ZipFile

import pytest

import jarvet
from benchmarks import edits
from jarvet.checks.nullness.check import NullCheck
from jarvet.scan import batches
from jarvet.stats import Stats
from jarvet_frontend.classfile.header import index_class
from tests.analyzer.cli.support import FIXTURES
from tests.frontend.classfile.assembler import Assembler, op, u2

PUBLIC, STATIC, ABSTRACT = 0x1, 0x8, 0x400
GIVES_TEXT = "()Ljava/lang/String;"


class Build:
    """A jar that is edited, with a cache of its own."""

    def __init__(self, folder, files, **options):
        self.files = dict(files)
        self.jar, self.cache = folder / "app.jar", folder / "cache"
        self.options = {"notes": True, "jobs": 1, **options}
        self.rescan()

    def rescan(self):
        with ZipFile(self.jar, "w") as archive:
            for name, data in self.files.items():
                archive.writestr(name, bytes(data))
        self.stats = Stats()
        return jarvet.scan(self.jar, cache_dir=self.cache, _stats=self.stats, **self.options)

    def cold(self):
        return jarvet.scan(self.jar, **self.options)


def files_of(name):
    with ZipFile(FIXTURES / "jars" / name) as archive:
        return {each: archive.read(each) for each in archive.namelist() if each[-1] != "/"}


def edit(files, original, random):
    name = random.choice([each for each in original if each.endswith(".class")])
    if name not in files or random.random() < 0.15:
        if files.pop(name, None) is None:
            files[name] = original[name]
    else:
        files[name] = random.choice(edits.EDITS)(files[name], random) or files[name]


@pytest.mark.parametrize(
    ("jar", "rounds"),
    [
        ("shop.war", 5),
        ("resources-doubts-java17.jar", 4),
        ("nulls-doubts-java17.jar", 5),
        ("lombok-java17.jar", 5),
    ],
)
def test_cached_and_cold_results_are_equal_over_random_edits(tmp_path, monkeypatch, jar, rounds):
    monkeypatch.setattr(batches, "MIN_BYTES", 4_000)
    random, original = Random(jar), files_of(jar)
    build = Build(tmp_path, original)
    results, reused = set(), 0
    for _ in range(rounds):
        for _ in range(3):
            edit(build.files, original, random)
        result = build.rescan()
        assert result == build.cold()
        results.add(result.findings)
        reused += build.stats.reused_jobs
    assert len(results) > 1
    assert reused


def giver(name="p/Giver", gives_null=False, superclass="java/lang/Object", flags=STATIC):
    made = Assembler(name, superclass)
    value = op("aconst_null") if gives_null else op("ldc_w") + u2(made.string("text"))
    made.add_method("get", GIVES_TEXT, made.code(value + op("areturn")), flags=PUBLIC | flags)
    return made


def user(is_virtual=False):
    made = Assembler("p/User")
    get = u2(made.method_ref("p/Giver", "get", GIVES_TEXT))
    code = op("aload_0", "invokevirtual") + get if is_virtual else op("invokestatic") + get
    code += op("invokevirtual") + u2(made.method_ref("java/lang/String", "length", "()I"))
    made.add_method("use", "(Lp/Giver;)I", made.code(code + op("ireturn")), flags=PUBLIC | STATIC)
    return made


def jar_of(*classes):
    return {f"{index_class(bytes(each)).name}.class": each for each in classes}


@pytest.fixture
def checked(monkeypatch, one_class_per_batch):
    """The classes that the null check is run on."""
    names, run = [], NullCheck.run
    monkeypatch.setattr(NullCheck, "run", lambda *a: names.append(a[1].subject) or run(*a))
    return names


def places(result):
    return [each.place.method for each in result.findings]


def test_a_caller_in_another_class_is_checked_again_and_a_stranger_is_not(tmp_path, checked):
    build = Build(tmp_path, jar_of(giver(), user(), giver("p/Stranger")))
    checked.clear()
    build.files |= jar_of(giver(gives_null=True))
    assert places(build.rescan()) == ["p.User.use(p.Giver)"]
    assert checked == ["p.Giver", "p.User"]


def test_a_callee_that_comes_or_goes_is_noticed(tmp_path, checked):
    build = Build(tmp_path, jar_of(user(), *[giver(f"p/Stranger{n}") for n in range(9)]))
    build.files |= jar_of(giver(gives_null=True))
    assert places(build.rescan()) == ["p.User.use(p.Giver)"]
    assert build.stats.reused_jobs == 9
    del build.files["p/Giver.class"]
    assert places(build.rescan()) == []


def test_a_new_override_is_noticed(tmp_path, checked):
    build = Build(tmp_path, jar_of(giver(flags=0), user(True), giver("p/Heir", True, flags=0)))
    checked.clear()
    build.files |= jar_of(giver("p/Heir", True, "p/Giver", flags=0))
    result = build.rescan()
    assert "p.User" in checked
    assert result == build.cold()


def test_a_changed_library_is_noticed(tmp_path):
    library = tmp_path / "lib" / "p" / "Giver.class"
    library.parent.mkdir(parents=True)
    library.write_bytes(bytes(giver()))
    build = Build(tmp_path, jar_of(user()), classpath=tmp_path / "lib")
    library.write_bytes(bytes(giver(gives_null=True)))
    assert places(build.rescan()) == ["p.User.use(p.Giver)"]


def test_a_changed_resource_is_noticed(tmp_path):
    files = files_of("crypto-java17.jar")
    build = Build(tmp_path, files, select="weak-hash,weak-cipher")
    before = build.rescan()
    build.files |= {name: b"" for name in files if name.endswith(".properties")}
    assert before != build.rescan()
    assert build.stats.reused_jobs
    assert build.rescan() == build.cold()


def test_a_renamed_jar_is_not_checked_again(tmp_path, checked):
    build = Build(tmp_path, jar_of(giver(gives_null=True), user()))
    checked.clear()
    build.jar = tmp_path / "app-2.jar"
    assert places(build.rescan()) == ["p.User.use(p.Giver)"]
    assert checked == []


def test_damage_is_reported_by_every_rescan(tmp_path, checked):
    broken = Assembler("p/Broken")
    broken.add_method("run", "()V", broken.code(op("pop", "return")))
    build = Build(tmp_path, jar_of(broken, giver()))
    build.files |= jar_of(giver(gives_null=True))
    assert [each.what for each in build.rescan().skipped] == ["p.Broken.run()"]
    assert [each.what for each in build.rescan().skipped] == ["p.Broken.run()"]


def test_damage_that_every_scan_sees_leaves_the_jobs_reusable(tmp_path):
    files = files_of("shop.war") | {"WEB-INF/classes/bad.xml": b'<mapper namespace="x"><select'}
    build = Build(tmp_path, files)
    build.files["notes.txt"] = b""
    result = build.rescan()
    assert result.skipped
    assert result == build.cold()
    assert build.stats.reused_jobs == build.stats.jobs


def test_a_damaged_library_class_that_no_check_needs_is_not_reported(tmp_path):
    library = tmp_path / "lib" / "p"
    library.mkdir(parents=True)
    (library / "Heir.class").write_bytes(bytes(giver("p/Heir", superclass="p/Base")))
    (library / "Base.class").write_bytes(bytes(giver("p/Base"))[:20])
    made = Assembler("p/App")
    descriptor = f"({'Ljava/lang/String;' * 3})Ljava/sql/Connection;"
    # Whether a password is only a class's name is looked up.
    code = (op("ldc_w") + u2(made.string("p.Heir"))) * 3 + op("invokestatic")
    code += u2(made.method_ref("java/sql/DriverManager", "getConnection", descriptor))
    made.add_method("open", "()Ljava/sql/Connection;", made.code(code + op("areturn")))
    build = Build(tmp_path, jar_of(made), classpath=library.parent)
    assert build.rescan().skipped == build.cold().skipped == ()


def test_an_override_in_another_library_is_found(tmp_path):
    abstract = Assembler("p/Giver", flags=PUBLIC | ABSTRACT)
    abstract.add_method("get", GIVES_TEXT, flags=PUBLIC | ABSTRACT)
    libraries = [tmp_path / "api.jar", tmp_path / "impl.jar"]
    for jar, made in zip(libraries, [abstract, giver("p/Heir", True, "p/Giver", 0)], strict=True):
        with ZipFile(jar, "w") as archive:
            archive.writestr(*jar_of(bytes(made)).popitem())
    build = Build(tmp_path, jar_of(user(True)), classpath=libraries)
    assert places(build.rescan()) == ["p.User.use(p.Giver)"]


def test_the_cache_may_lie_in_the_scanned_folder(tmp_path):
    (tmp_path / "Giver.class").write_bytes(bytes(giver()))
    for stats in (Stats(), Stats()):
        jarvet.scan(tmp_path, cache_dir=tmp_path / "cache", _stats=stats)
    assert stats.is_from_cache


@pytest.mark.parametrize(
    "options",
    [{"ignore": "null"}, {"levels": {"null": "error"}}, {"exclude": "p.User"}],
    ids=lambda options: next(iter(options)),
)
def test_other_options_have_other_results(tmp_path, options):
    build = Build(tmp_path, jar_of(giver(gives_null=True), user()))
    before = build.rescan()
    build.options |= options
    assert before.findings != build.rescan().findings == build.cold().findings


def test_a_changed_rule_file_is_noticed(tmp_path):
    rules = tmp_path / "own.toml"
    rules.write_text("format = 1\n")
    build = Build(tmp_path, jar_of(user()), rules=rules)
    entry = 'type = "p.Giver"\nmethods = ["get"]\ncase = "at times"'
    rules.write_text(f"format = 1\n[[nullable]]\n{entry}\n")
    assert places(build.rescan()) == ["p.User.use(p.Giver)"]


def test_a_result_with_an_internal_error_is_not_kept(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(NullCheck, "run", lambda *_: 1 / 0)
        build = Build(tmp_path, jar_of(giver(gives_null=True), user()))
    assert places(build.rescan()) == ["p.User.use(p.Giver)"]


def test_inputs_that_change_during_a_scan_are_not_kept(tmp_path):
    file = tmp_path / "classes" / "Giver.class"
    file.parent.mkdir()
    file.write_bytes(bytes(giver()))

    def build(*_):
        file.write_bytes(bytes(giver(gives_null=True)))

    jarvet.scan(file.parent, cache_dir=tmp_path / "cache", progress=build)
    assert not (tmp_path / "cache").exists()
