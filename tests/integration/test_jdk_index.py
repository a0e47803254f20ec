"""The bundled JDK index against what JDK 17 and 25 say of themselves, by reflection.

Builds of one release differ in their internal packages and platform modules, so the comparison
covers the `java.*` modules, whose API the specification fixes.
"""

import json
import subprocess
import sys
from functools import cache
from zipfile import ZipFile

import pytest

from benchmarks import artifacts
from frontend.tools import jdk_index
from frontend.tools.jdk_index import ClassApi, JdkApi
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.descriptors import package_of
from jarvet_frontend.program.jdk import is_jdk_package, jdk_class, jdk_supertypes

# Prints a line for each public class of an exported package, and for each of its visible members.
LIST_API = """
import java.lang.invoke.MethodType;
import java.lang.module.*;
import java.lang.reflect.*;
import java.util.*;

public class ListApi {
    static final StringBuilder out = new StringBuilder();

    public static void main(String[] arguments) throws Exception {
        for (ModuleReference reference : ModuleFinder.ofSystem().findAll()) {
            String moduleName = reference.descriptor().name();
            if (!moduleName.startsWith("java.")) continue;
            java.lang.Module module = ModuleLayer.boot().findModule(moduleName).get();
            for (String file : reference.open().list().toList()) {
                if (!file.endsWith(".class") || !file.contains("/")) continue;
                String name = file.substring(0, file.length() - 6).replace('/', '.');
                if (module.isExported(name.substring(0, name.lastIndexOf('.')))) {
                    list(Class.forName(module, name));
                }
            }
        }
        System.out.print(out);
    }

    static void list(Class<?> type) {
        if (!visible(type.getModifiers())) return;
        List<Class<?>> supertypes = new ArrayList<>(List.of(type.getInterfaces()));
        if (type != Object.class) {
            supertypes.add(0, type.isInterface() ? Object.class : type.getSuperclass());
        }
        print("class", type, "-", type.getModifiers(), supertypes.toArray(Class<?>[]::new));
        for (Field field : type.getDeclaredFields()) {
            String key = field.getName() + field.getType().descriptorString();
            print("field", type, key, field.getModifiers());
        }
        for (Method method : type.getDeclaredMethods()) {
            list(method, method.getName(), method.getReturnType());
        }
        for (Executable made : type.getDeclaredConstructors()) list(made, "<init>", void.class);
    }

    static void list(Executable it, String name, Class<?> result) {
        MethodType type = MethodType.methodType(result, it.getParameterTypes());
        String key = name + type.descriptorString();
        print("method", it.getDeclaringClass(), key, it.getModifiers(), it.getExceptionTypes());
    }

    static void print(String kind, Class<?> owner, String key, int flags, Class<?>... named) {
        if (!visible(flags)) return;
        out.append(String.join(" ", kind, internal(owner), key, Integer.toString(flags)));
        for (Class<?> type : named) out.append(' ').append(internal(type));
        out.append('\\n');
    }

    static boolean visible(int flags) {
        return Modifier.isPublic(flags) || Modifier.isProtected(flags);
    }

    static String internal(Class<?> type) {
        return type.getName().replace('.', '/');
    }
}
"""
CLASS_FLAGS = access.INTERFACE | access.ABSTRACT | access.FINAL | access.ENUM


@pytest.fixture(scope="module")
def reflected(tmp_path_factory):
    """For each release, `{(kind, class, member): (flags, supertypes or exceptions)}`."""
    source = tmp_path_factory.mktemp("reflection") / "ListApi.java"
    source.write_text(LIST_API)
    releases = {}
    for version in (17, 25):
        java = artifacts.jdk_home(version) / "bin" / "java"
        command = [java, "--add-modules", "ALL-SYSTEM", source]
        lines = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
        rows = map(str.split, lines.splitlines())
        releases[version] = {tuple(row[:3]): (int(row[3]), row[4:]) for row in rows}
        assert len(releases[version]) > 40_000
    return releases


def indexed(name: str) -> dict[tuple[str, str, str], tuple[int, list[str]]]:
    java_class = jdk_class(name)
    assert java_class is not None, name
    fields, methods = java_class.fields.items(), java_class.methods.items()
    return {("field", name, key): (field.access, []) for key, field in fields} | {
        ("method", name, key): (method.access, method.throws) for key, method in methods
    }


@cache
def ancestors(name: str) -> frozenset[str]:
    direct = jdk_supertypes(name)
    return frozenset(direct).union(*map(ancestors, direct))


def test_members_are_those_of_25_and_those_it_dropped(reflected):
    united = reflected[17] | reflected[25]
    expected = {key: value for key, value in united.items() if key[0] != "class"}
    found = {}
    for kind, name, _ in united:
        if kind == "class":
            found |= indexed(name)
    wrong = [key for key in expected | found if expected.get(key) != found.get(key)]
    assert not wrong, [(key, expected.get(key), found.get(key)) for key in wrong[:20]]


def test_classes_are_as_in_the_newest_release_that_has_them(reflected):
    for (kind, name, _), (flags, supertypes) in (reflected[17] | reflected[25]).items():
        if kind == "class":
            assert jdk_class(name).access & CLASS_FLAGS == flags & CLASS_FLAGS, name
            assert jdk_supertypes(name)[: len(supertypes)] == supertypes, name
            assert is_jdk_package(package_of(name))


def test_public_supertypes_of_17_still_hold(reflected):
    for (kind, name, _), (_, supertypes) in reflected[17].items():
        if kind == "class":
            public = {each for each in supertypes if ("class", each, "-") in reflected[17]}
            assert public <= ancestors(name), name


def test_tool_regenerates_the_language_packages(tmp_path):
    output = tmp_path / "index.zip"
    homes = [artifacts.jdk_home(25), artifacts.jdk_home(17)]
    subprocess.run([sys.executable, jdk_index.__file__, *homes, "--output", output], check=True)
    with ZipFile(output) as fresh, ZipFile(jdk_index.BUNDLED_INDEX) as bundled:
        for file in ("java/io.json", "java/lang.json", "java/sql.json", "java/util.json"):
            assert json.loads(fresh.read(file)) == json.loads(bundled.read(file)), file


def test_tool_names_a_folder_that_is_no_jdk(tmp_path):
    command = [sys.executable, jdk_index.__file__, tmp_path, "--output", tmp_path / "index.zip"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr.startswith(f"{tmp_path} is not a JDK")


def test_index_does_not_depend_on_order_or_time(tmp_path):
    def written(step: int) -> bytes:
        root = ClassApi(1, [], {}, {})
        new = {"p/A": ClassApi(1, ["q/Root"], {}, {"b()V": "1 b ()V"}), "q/Root": root}
        old = {"p/A": ClassApi(17, ["q/Root", "r/I"], {}, {"a()V": "1 a ()V"}), "r/I": root}
        apis = [JdkApi(69, {"p", "q"}, new), JdkApi(61, {"p", "r"}, old)]
        jdk_index.write_index(jdk_index.unite(apis[::step]), tmp_path / "index.zip")
        return (tmp_path / "index.zip").read_bytes()

    assert written(1) == written(-1)
    with ZipFile(tmp_path / "index.zip") as archive:
        assert {entry.date_time for entry in archive.infolist()} == {(1980, 1, 1, 0, 0, 0)}
        assert json.loads(archive.read("p.json")) == {
            "p/A": [1, ["q/Root", "r/I"], [], ["1 a ()V", "1 b ()V"]]
        }
