"""The fixture jars, opened for their value facts."""

import json
from contextlib import contextmanager
from zipfile import ZipFile

from jarvet.scan.workspace import open_workspace
from jarvet_frontend.callgraph.on_demand import OnDemandGraph
from jarvet_frontend.ir.statements import Invoke
from tests.frontend.lowering.programs import JARS, method_named

BUILDS = ["values-java8", "values-java25", "values-ecj"]
SOURCES = JARS.parent / "values" / "src"


def graph_of(workspace):
    return OnDemandGraph(workspace.program, workspace.models)


@contextmanager
def opened(name):
    with open_workspace([str(JARS / f"{name}.jar")]) as workspace:
        yield graph_of(workspace)


def recorded_calls(name):
    with ZipFile(JARS / f"{name}.jar") as jar:
        return json.loads(jar.read("META-INF/results.json"))


def bodies_of(graph):
    return [body for name in graph.program.index.targets for body in graph.mentions.bodies_of(name)]


def body_named(graph, owner, name):
    return graph.program.body(method_named(graph.program, owner, name))


def probes(bodies, name):
    return [
        statement
        for body in bodies
        for statement in body.statements
        if isinstance(statement, Invoke) and statement.method[:2] == ("values/Probe", name)
    ]
