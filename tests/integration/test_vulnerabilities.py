"""Published vulnerabilities are found in the released jars, at the right sink."""

import jarvet
from benchmarks import artifacts


def findings(coordinate, **options):
    return jarvet.scan(artifacts.fetch([coordinate])[coordinate], ignore="null", **options).findings


def test_zip_slip_in_zt_zip_and_the_weak_guard_that_followed():
    """CVE-2018-1002201. The fix guards `ZipUtil` and leaves out `Zips`, which has the same sink."""

    def at_the_write(version):
        found = findings(f"org.zeroturnaround:zt-zip:{version}")
        writes = [each for each in found if "FileUtils.copy(" in each.place.method]
        return {
            each.rule: {step.place.file.rpartition("/")[2] for step in each.steps}
            for each in writes
        }

    assert at_the_write("1.12").keys() == {"zip-slip"}
    assert at_the_write("1.13") == {
        "partial-path-traversal": {"ZipUtil.java", "FileUtils.java"},
        "zip-slip": {"Zips.java", "FileUtils.java"},
    }


def test_deserialization_from_a_socket_in_log4j():
    """CVE-2019-17571."""
    found = findings("log4j:log4j:1.2.17", select="unsafe-deserialization")
    assert "org.apache.log4j.net.SocketNode.run()" in [each.place.method for each in found]


def test_script_execution_in_commons_text():
    """CVE-2022-42889."""
    coordinate = "org.apache.commons:commons-text:1.9"
    (found,) = findings(coordinate, select="script-injection", sources="api")
    assert "StringSubstitutor.replace" in found.steps[0].place.method
    assert "ScriptStringLookup.lookup" in found.place.method
    assert not findings(coordinate, select="script-injection")
