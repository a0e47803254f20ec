"""Whatever happens to the cache's folder costs only time."""

import os
import pickle
import re
from concurrent.futures import ThreadPoolExecutor

import pytest

import jarvet_rules
from jarvet.cli.main import run
from jarvet.scan.cache import keys
from jarvet.scan.cache.store import Store
from tests.analyzer.cli.support import FIXTURES

A, B, C = (letter * 64 for letter in "abc")
JAR = str(FIXTURES / "jars" / "custom-java17.jar")


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[:-1],
        lambda data: data.replace(b"kept", b"lost"),
        lambda data: pickle.dumps(["kept"]),
    ],
)
def test_a_damaged_file_is_a_miss(tmp_path, damage):
    store = Store(tmp_path)
    store.put(A, ["kept"])
    assert store.get(A, list[str]) == ["kept"]
    (file,) = tmp_path.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert store.get(A, list[str]) is None


def test_a_file_under_another_name_or_of_another_type_is_a_miss(tmp_path):
    store = Store(tmp_path)
    store.put(A, ["kept"])
    assert store.get(A, list[int]) is None
    (tmp_path / f"{A}.jarvet").rename(tmp_path / f"{B}.jarvet")
    assert store.get(B, list[str]) is None


def test_the_least_recently_used_go_and_no_file_of_the_users(tmp_path):
    store = Store(tmp_path, max_bytes=2_500)
    abandoned = tmp_path / f"{A}.{'0' * 16}.part"
    for file in (tmp_path / "notes.txt", abandoned):
        file.write_bytes(bytes(9_000))
        os.utime(file, (1, 1))
    for age, key in enumerate((A, B), 2):
        store.put(key, bytes(1_000))
        os.utime(tmp_path / f"{key}.jarvet", (age, age))
    assert store.get(A, bytes)
    store.put(C, bytes(1_000))
    assert sorted(os.listdir(tmp_path)) == [f"{A}.jarvet", f"{C}.jarvet", "notes.txt"]
    store.put(B, bytes(3_000))
    assert store.get(B, bytes) is None
    assert store.get(A, bytes)


def test_a_reader_never_sees_half_of_what_others_write(tmp_path):
    values = [bytes([number]) * 200_000 for number in range(4)]
    Store(tmp_path).put(A, values[0])

    def use(number):
        Store(tmp_path).put(A, values[number % 4])
        return Store(tmp_path).get(A, bytes)

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(use, range(60))) <= set(values)
    assert os.listdir(tmp_path) == [f"{A}.jarvet"]


def test_another_build_of_jarvet_has_other_keys(monkeypatch, tmp_path):
    monkeypatch.setattr(jarvet_rules, "__path__", [str(tmp_path)])
    monkeypatch.setattr(keys, "identity", keys.identity.__wrapped__)
    before = keys.key_of("same")
    (tmp_path / "new.toml").write_text("format = 1")
    assert keys.key_of("same") != before


def scan(capsys, *flags):
    code = run(["scan", JAR, "--format=sarif", "--stats", *map(str, flags)])
    return code, *capsys.readouterr()


def test_the_second_scan_comes_from_the_cache_unless_that_is_refused(capsys, tmp_path):
    first, second, refused = scan(capsys), scan(capsys), scan(capsys, "--no-cache")
    elsewhere = scan(capsys, "--cache-dir", tmp_path / "other")
    assert first[:2] == second[:2] == refused[:2] == elsewhere[:2]
    hits = ["Nothing has changed" in each[2] for each in (first, second, refused, elsewhere)]
    assert hits == [False, True, False, False]
    assert list((tmp_path / "other").iterdir())
    assert " s  checking" in first[2]
    assert re.search(r"\d s  null +[\w.]+\(", first[2])


def test_a_cache_that_cannot_be_written_is_mentioned_and_no_more(capsys, tmp_path):
    (tmp_path / "file").touch()
    code, report, told = scan(capsys, "--cache-dir", tmp_path / "file" / "cache")
    assert (code, report) == scan(capsys, "--no-cache")[:2]
    assert "The cache could not be written" in told
