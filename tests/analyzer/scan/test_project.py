import os
import zipfile
from pathlib import Path

import pytest

from jarvet.scan.project import find_project
from jarvet_frontend.inputs.errors import InputError


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(*paths, text="", time=1000):
    for path in map(Path, paths):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        os.utime(path, (time, time))


def pom(folder, *modules, more=""):
    listed = "".join(f"<module>{name}</module>" for name in modules)
    start = '<project xmlns="http://maven.apache.org/POM/4.0.0">'
    write(f"{folder}/pom.xml", text=f"{start}<modules>{listed}</modules>{more}</project>")


def jar(path, entry="a/A.class", time=1000):
    write(path)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(entry, b"")
    os.utime(path, (time, time))


def slashed(paths):
    return [Path(path).as_posix() for path in paths]


def targets():
    return slashed(find_project(".").targets)


def refusal(folder="."):
    with pytest.raises(InputError) as raised:
        find_project(folder)
    return str(raised.value).replace("\\", "/")


def test_a_folder_without_a_build_file_is_no_project():
    write("target/classes/A.class", "below/pom.xml")
    assert find_project(".") is None
    assert find_project("absent") is None


def test_each_maven_module_gives_its_main_classes_once():
    pom(".", "core", "web/pom.xml", "absent")
    for name in ("core", "web", "unlisted"):
        pom(name, "..")
        write(f"{name}/target/classes/a/A.class", f"{name}/target/test-classes/T.class")
        write(f"{name}/src/main/java/a/A.java", f"{name}/src/test/java/T.java", time=900)
        jar(f"{name}/target/{name}-1.jar")
    write("core/target/dependency/x.jar", "web/target/web-1/WEB-INF/lib/y.jar")
    write("web/target/web-1/WEB-INF/classes/a/A.class", "web/target/lib/notes.txt")
    project = find_project(".")
    assert slashed(project.targets) == ["core/target/classes", "web/target/classes"]
    assert slashed(project.classpath) == ["core/target/dependency", "web/target/web-1/WEB-INF/lib"]
    assert slashed(project.source_roots) == ["core/src/main/java", "web/src/main/java"]
    assert project.summary.replace("\\", "/") == (
        "Maven project, 2 modules: scanning core/target/classes, web/target/classes, "
        "with 2 library folders"
    )
    assert project.warnings == []


def test_a_pom_may_move_the_folders_of_its_modules():
    pom(
        ".",
        more="<name>J&oslash;rn &amp; co</name><properties><out>../out</out></properties>"
        "<profiles><profile><modules><module>m</module></modules></profile></profiles>"
        "<build><directory>${out}/${project.artifactId}</directory>"
        "<sourceDirectory>${basedir}/java</sourceDirectory></build>",
    )
    pom("m", more="<parent/><artifactId>shop</artifactId>")
    write("out/shop/classes/A.class", "m/java/A.java")
    assert targets() == ["out/shop/classes"]
    assert slashed(find_project(".").source_roots) == ["m/java"]


def test_a_property_without_a_value_leaves_the_usual_folder():
    pom(".", more="<properties><a>${a}</a></properties><build><directory>${a}</directory></build>")
    write("target/classes/A.class")
    assert targets() == ["target/classes"]


def test_gradle_modules_need_no_script_and_bring_their_resources():
    write("settings.gradle.kts", "app/build.gradle.kts", "buildSrc/build.gradle")
    write("app/src/test/resources/sample/build.gradle", "app/src/main/kotlin/A.kt")
    for folder in ("app", "libs/core", "buildSrc", "app/src/test/resources/sample"):
        write(f"{folder}/build/classes/java/main/A.class")
    write("app/build/classes/kotlin/main/AKt.class", "app/build/classes/java/test/T.class")
    write("app/build/resources/main/Mapper.xml", "app/build/resources/test/test.xml")
    jar("app/build/libs/app.jar")
    assert targets() == [
        "app/build/classes/java/main",
        "app/build/classes/kotlin/main",
        "libs/core/build/classes/java/main",
        "app/build/resources/main",
    ]
    assert slashed(find_project(".").source_roots) == ["app/src/main/kotlin", "libs/core"]


@pytest.mark.parametrize(
    ("chosen", "others"),
    [
        ("a-1.jar", ["a-1-jar-with-dependencies.jar", "a-1-tests.jar", "a-1-sources.jar"]),
        ("original-a-1.jar", ["a-1.jar"]),
        ("a-1-plain.jar", ["a-1.jar"]),
        ("a.war", ["a-classes.jar"]),
    ],
)
def test_without_classes_the_module_s_own_archive_is_scanned(chosen, others):
    pom(".")
    write("target/classes/only.properties")
    jar(f"target/{chosen}")
    for name in others:
        jar(f"target/{name}", time=2000)
    assert targets() == [f"target/{chosen}"]


def test_of_two_versions_or_two_builds_the_later_is_scanned():
    pom(".")
    jar("target/a-9.jar")
    jar("target/a-10.jar", time=2000)
    write("build.gradle", "build/classes/java/main/A.class")
    assert targets() == ["target/a-10.jar"]
    write("build/classes/java/main/A.class", time=3000)
    assert targets() == ["build/classes/java/main"]


def test_tests_and_empty_jars_do_not_count_as_compiled():
    pom(".")
    write("target/test-classes/T.class", "target/classes/module-info.class")
    jar("target/a-1.jar", "META-INF/MANIFEST.MF")
    jar("target/b-tests.jar")
    assert refusal() == ".: nothing is compiled in this Maven project; run `mvn compile` first"


@pytest.mark.parametrize(
    ("files", "working", "folder", "command"),
    [
        (["build.gradle"], ".", ".", "gradle classes"),
        (["build.gradle", "gradlew"], ".", ".", "./gradlew classes"),
        (["m/build.gradle", "gradlew"], "m", ".", "../gradlew classes"),
        (["m/build.gradle", "m/.git", "gradlew"], "m", ".", "gradle classes"),
        (["m/pom.xml", "m/mvnw"], ".", "m", "./m/mvnw -f m compile"),
    ],
)
def test_the_build_command_works_from_the_working_folder(files, working, folder, command):
    write(*files, text="<project/>")
    os.chdir(working)
    assert f"run `{command}` first" in refusal(folder)


@pytest.mark.parametrize("text", ["", "<project>", '<!DOCTYPE p [<!ENTITY a "b">]><p/>'])
def test_a_damaged_pom_is_named(text):
    write("pom.xml", text=text)
    assert refusal().startswith("pom.xml: not a readable pom")


def test_old_and_missing_classes_are_warned_of():
    pom(".", "old", "new", "bare")
    for name in ("old", "new", "bare"):
        pom(name)
    write("old/target/classes/a/A.class")
    write("old/target/classes/a/B.class", time=3000)
    write("old/src/main/java/a/A.java", "old/src/main/kotlin/Fine.kt", time=2000)
    write("old/src/main/kotlin/Added.kt", time=4000)
    write("new/src/main/java/A.java", "bare/src/main/java/package-info.java")
    assert [text.replace("\\", "/") for text in find_project(".").warnings] == [
        "classes are older than their sources (old/src/main/java/a/A.java and 1 more), "
        "so lines may be wrong; run `mvn compile`",
        "new has sources but no classes, so it is not scanned; run `mvn compile`",
    ]
