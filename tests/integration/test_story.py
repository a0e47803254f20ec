"""A team adopts jarvet: the recipes of docs/ci.md, run as written on a two-module Maven project."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
import yaml

PAGE = Path(__file__).parents[2] / "docs" / "ci.md"
ENVIRONMENT = {
    # In a Git hook, these would point our commands at jarvet's own repository.
    **{name: value for name, value in os.environ.items() if not name.startswith("GIT_")},
    "PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"],
}

PARENT = """\
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>shop</groupId><artifactId>shop</artifactId><version>1</version>
  <packaging>pom</packaging>
  <modules><module>store</module><module>web</module></modules>
  <properties>
    <maven.compiler.source>17</maven.compiler.source>
    <maven.compiler.target>17</maven.compiler.target>
    <project.build.sourceEncoding>UTF-8</project.build.sourceEncoding>
  </properties>
</project>
"""
MODULE = """\
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent><groupId>shop</groupId><artifactId>shop</artifactId><version>1</version></parent>
  <artifactId>{name}</artifactId>
  <dependencies>{dependencies}</dependencies>
</project>
"""
WEB_NEEDS = """
    <dependency><groupId>shop</groupId><artifactId>store</artifactId><version>1</version></dependency>
    <dependency>
      <groupId>jakarta.servlet</groupId><artifactId>jakarta.servlet-api</artifactId>
      <version>6.0.0</version><scope>provided</scope>
    </dependency>
"""

STORE = "store/src/main/java/shop/store/Store.java"
BOOKS = "web/src/main/java/shop/web/Books.java"
FIRST = {
    ".gitignore": "target/\n",
    "pom.xml": PARENT,
    "store/pom.xml": MODULE.format(name="store", dependencies=""),
    "web/pom.xml": MODULE.format(name="web", dependencies=WEB_NEEDS),
    STORE: """\
package shop.store;

import java.io.*;
import java.sql.*;

public class Store {
    public static void remove(Statement db, String isbn) throws SQLException {
        db.execute("DELETE FROM book WHERE isbn = " + isbn); // want sql-injection
    }

    public static int edition(File file) throws IOException {
        InputStream in = new FileInputStream(file); // want resource-leak
        return in.read();
    }
}
""",
    BOOKS: """\
package shop.web;

import jakarta.servlet.http.*;
import java.io.File;
import java.sql.*;
import shop.store.Store;

public class Books extends HttpServlet {
    Statement db;

    Books(Statement db) { this.db = db; }

    Runnable audit() { return () -> log("deleted"); }

    @Override protected void doDelete(HttpServletRequest request, HttpServletResponse response) {
        try { Store.remove(db, request.getParameter("isbn")); }
        catch (SQLException e) { log("", e); }
    }

    @Override protected void doPost(HttpServletRequest request, HttpServletResponse response) {
        Runnable clean = () -> {
            new File(request.getRequestURI()).delete(); // want path-traversal
        };
        clean.run();
    }
}
""",
}
# Every line moves, the methods change places, and the lambdas swap their numbers.
REFORMATTED = {
    STORE: """\
/* The shop's books. */
package shop.store;

import java.io.File;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.sql.SQLException;
import java.sql.Statement;

public class Store
{
  public static int edition(File file)
    throws IOException
  {
    InputStream stream = new FileInputStream(file); // want resource-leak

    return stream.read();
  }

  public static void remove(Statement db, String isbn)
    throws SQLException
  {
    String query = "DELETE FROM book WHERE isbn = " + isbn;
    db.execute(query); // want sql-injection
  }
}
""".replace("\n", "\r\n"),
    BOOKS: """\
package shop.web;

import jakarta.servlet.http.*;
import java.io.File;
import java.sql.*;
import shop.store.Store;

public class Books extends HttpServlet
{
  @Override
  protected void doPost(HttpServletRequest request, HttpServletResponse response)
  {
    Runnable clean = () ->
    {
      new File(request.getRequestURI()).delete(); // want path-traversal
      // Room for more.
    };
    clean.run();
  }

  @Override
  protected void doDelete(HttpServletRequest request, HttpServletResponse response)
  {
    try { Store.remove(db, request.getParameter("isbn")); }
    catch (SQLException e) { log("", e); }
  }

  Runnable audit() { return () -> log("deleted"); }

  Books(Statement db) { this.db = db; }

  Statement db;
}
""",
}
# Beside an old defect with the same fingerprint, in the same lambda.
DEFECT = "new File(request.getQueryString()).delete(); // want path-traversal"

# Its command line would also need matplotlib and python-docx, for charts and Word files.
CONSUMER = ("sarif-tools==3.0.5", "jsonpath-ng==1.18.0")
READ_RECORDS = """
import json, sys
from sarif.loader import load_sarif_file
print(json.dumps(load_sarif_file(sys.argv[1]).get_records()))
"""


def run(*command, folder, status=0):
    done = subprocess.run(command, cwd=folder, env=ENVIRONMENT, capture_output=True, text=True)
    assert done.returncode == status, done.stdout + done.stderr
    return done


def shell(script, folder, status=0):
    return run("sh", "-ec", script, folder=folder, status=status)


def recipes(heading):
    """The code blocks under a heading of the page."""
    section = PAGE.read_text(encoding="utf-8").split(f"\n## {heading}\n")[1].split("\n## ")[0]
    return re.findall(r"^```\w+\n(.*?)^```", section, re.MULTILINE | re.DOTALL)


ADOPT, CHECK = recipes("Maven")
BUILD, SCAN = CHECK.splitlines()


def commit(files, folder):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text.encode())
    run("git", "add", *files, folder=folder)
    settings = ("user.name=Shop", "user.email=shop@example.com", "commit.gpgsign=false")
    options = [word for setting in settings for word in ("-c", setting)]
    run("git", *options, "commit", "-m", "Change the shop", folder=folder)


def wanted(files):
    return sorted(
        (name, number, line.partition("// want ")[2])
        for name, text in files.items()
        for number, line in enumerate(text.splitlines(), 1)
        if "// want " in line
    )


def sarif_run(log):
    (only_run,) = json.loads(log.read_bytes())["runs"]
    return only_run


def found(log, state=None):
    return sorted(
        (place["artifactLocation"]["uri"], place["region"]["startLine"], result["ruleId"])
        for result in sarif_run(log)["results"]
        for place in [result["locations"][0]["physicalLocation"]]
        if result.get("baselineState") == state
    )


BROKEN = REFORMATTED | {BOOKS: REFORMATTED[BOOKS].replace("// Room for more.", DEFECT)}
(NEW,) = set(wanted(BROKEN)) - set(wanted(REFORMATTED))


@pytest.fixture(scope="module")
def adopted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("story") / "book shop"
    folder.mkdir()
    run("git", "init", folder=folder)
    commit(FIRST, folder)
    assert "run `mvn compile` first" in shell("jarvet scan .", folder, status=2).stderr
    shell(ADOPT, folder)
    return folder


def change(earlier, files, tmp_path_factory):
    """A fresh checkout, as a job would have, with the files changed."""
    folder = tmp_path_factory.mktemp("story") / "checkout"
    shutil.copytree(earlier, folder, ignore=shutil.ignore_patterns("target"))
    commit(files, folder)
    return folder


@pytest.fixture(scope="module")
def broken(adopted, tmp_path_factory):
    folder = change(adopted, BROKEN, tmp_path_factory)
    shell(BUILD, folder)
    return folder


def test_the_first_scan_finds_the_old_defects_in_both_modules(adopted):
    done = shell("jarvet scan .", adopted, status=1)
    assert "2 modules: scanning store/target/classes, web/target/classes" in done.stderr
    assert "warning" not in done.stderr
    assert found(adopted / "jarvet-baseline.sarif") == wanted(FIRST)


def test_the_recipe_passes_the_class_path_on(adopted):
    def missing(targets):
        output = shell(f"jarvet scan {targets} --format json", adopted, status=1).stdout
        return json.loads(output)["missing_classes"]

    assert missing("*/target/classes")
    assert not missing(".")


def test_reformatting_and_moving_code_passes(adopted, tmp_path_factory):
    folder = change(adopted, REFORMATTED, tmp_path_factory)
    shell(CHECK, folder)
    shell(f"{SCAN} -o now.sarif", folder)
    assert not set(wanted(REFORMATTED)) & set(wanted(FIRST))
    assert found(folder / "now.sarif", "unchanged") == wanted(REFORMATTED)
    assert sarif_run(folder / "now.sarif")["properties"]["fixed"] == 0


def test_one_more_defect_fails_and_is_the_only_one_shown(broken):
    output = shell(SCAN, broken, status=1).stdout
    shown = re.findall(r"^(\S+):(\d+): \w+\[(.+?)\]", output, re.MULTILINE)
    assert [(name, int(line), rule) for name, line, rule in shown] == [NEW]
    assert DEFECT in output


def test_the_github_job(broken):
    (recipe,) = recipes("GitHub Actions")
    *_, build, scan, upload = yaml.safe_load(recipe)["jobs"]["jarvet"]["steps"]
    assert build["run"] == BUILD
    output = shell(scan["run"], broken, status=1).stdout
    (annotation,) = [line for line in output.splitlines() if line.startswith("::")]
    assert annotation.startswith(f"::error file={BOOKS},line={NEW[1]},")

    log = broken / upload["with"]["sarif_file"]
    assert found(log, "unchanged") == wanted(REFORMATTED)
    assert found(log, "new") == [NEW]
    uri, line, _ = found(log, "new")[0]
    committed = run("git", "show", f"HEAD:{uri}", folder=broken).stdout
    assert committed.splitlines()[line - 1].strip() == DEFECT


def test_the_gitlab_job(broken):
    (recipe,) = recipes("GitLab CI")
    job = yaml.safe_load(recipe)["jarvet"]
    build, scan = job["script"]
    assert build == BUILD
    shell(scan, broken, status=1)
    assert DEFECT in shell("\n".join(job["after_script"]), broken).stdout
    report = json.loads((broken / job["artifacts"]["reports"]["codequality"]).read_bytes())
    assert wanted(BROKEN) == sorted(
        (item["location"]["path"], item["location"]["lines"]["begin"], item["check_name"])
        for item in report
    )


def test_sarif_tools_reads_the_right_lines(adopted, tmp_path):
    install = ("-m", "pip", "install", "--no-deps", "--target", ".", *CONSUMER)
    run(sys.executable, *install, folder=tmp_path)
    log = adopted / "jarvet-baseline.sarif"
    records = json.loads(run(sys.executable, "-c", READ_RECORDS, log, folder=tmp_path).stdout)
    assert sorted((r["Location"], int(r["Line"]), r["Code"]) for r in records) == wanted(FIRST)
    assert {(r["Tool"], r["Code"], r["Severity"]) for r in records} == {
        ("jarvet", "path-traversal", "error"),
        ("jarvet", "resource-leak", "warning"),
        ("jarvet", "sql-injection", "error"),
    }
