"""Library models against code compiled with the real libraries, scanned with and without them."""

import os
import subprocess

import pytest

import jarvet
from benchmarks import artifacts

LIBRARIES = [
    "javax.servlet:javax.servlet-api:4.0.1",
    "com.fasterxml.jackson.core:jackson-databind:2.21.4",
    "com.fasterxml.jackson.core:jackson-core:2.21.4",
]
SOURCE = """
import com.fasterxml.jackson.databind.*;
import java.io.*;
import java.sql.*;
import java.util.Map;
import javax.servlet.ServletException;
import javax.servlet.http.HttpServletRequest;
import javax.xml.parsers.DocumentBuilder;
import org.w3c.dom.Element;

class Models {
    Statement db;

    void session(HttpServletRequest request) throws Exception {
        db.execute((String) request.getSession().getAttribute("user"));
        request.getSession().setAttribute("user", request.getParameter("user"));
        db.execute((String) request.getSession().getAttribute("user")); // want
        db.execute((String) request.getAttribute("user"));
        db.execute(request.getSession().getId());
        db.execute(request.getContextPath());
    }

    void exceptions(HttpServletRequest request) throws Exception {
        String name = request.getParameter("name");
        db.execute(new ServletException(name).getMessage()); // want
        db.execute(new ServletException("refused").getMessage());
        db.execute(new FileNotFoundException(name).getMessage()); // want
        db.execute(new RuntimeException(new SQLException(name)).getCause().getMessage()); // want
    }

    void json(HttpServletRequest request, ObjectMapper mapper) throws Exception {
        JsonNode order = mapper.readTree(request.getInputStream());
        db.execute(order.get("item").path("name").asText()); // want
        db.execute("LIMIT " + order.get("count").asInt());
        for (JsonNode line : order.get("lines")) {
            db.execute(line.textValue()); // want
        }
        db.execute((String) mapper.readValue(request.getReader(), Map.class).get("a")); // want
        db.execute(mapper.readTree("{}").path(request.getParameter("key")).asText());
    }

    void xml(HttpServletRequest request, DocumentBuilder parser) throws Exception {
        Element order = parser.parse(request.getInputStream()).getDocumentElement();
        db.execute(order.getAttribute("id")); // want
        db.execute(order.getElementsByTagName("item").item(0).getTextContent()); // want
        db.execute("LIMIT " + order.getChildNodes().getLength());
        Element queries = parser.parse("queries.xml").getDocumentElement();
        db.execute(queries.getAttribute(request.getParameter("key")));
    }
}
"""


@pytest.fixture(scope="module")
def libraries():
    return list(artifacts.fetch(LIBRARIES).values())


@pytest.fixture(scope="module")
def classes(libraries, tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")
    (folder / "Models.java").write_text(SOURCE, encoding="utf-8")
    javac = artifacts.jdk_home(17) / "bin" / "javac"
    classpath = os.pathsep.join(map(str, libraries))
    subprocess.run([javac, "-cp", classpath, "Models.java"], cwd=folder, check=True)
    return folder


@pytest.mark.parametrize("present", [False, True], ids=["missing", "on the class path"])
def test_reports_the_marked_lines_and_no_others(classes, libraries, present):
    result = jarvet.scan(classes, select="taint", classpath=libraries if present else [])
    wanted = [number for number, line in enumerate(SOURCE.splitlines(), 1) if "// want" in line]
    assert [finding.place.line for finding in result.findings] == wanted
    assert result.skipped == ()
