"""The members that the targets may reach by reflection, going by the names that they spell out."""

from functools import cached_property
from typing import Final

from jarvet.values.shape import original
from jarvet_frontend.callgraph.on_demand import OnDemandGraph
from jarvet_frontend.classfile.constants import ClassConstant
from jarvet_frontend.classfile.descriptors import CLASS, STRING, class_of_type
from jarvet_frontend.classfile.model import Field, Method
from jarvet_frontend.ir.body import Stmt
from jarvet_frontend.ir.statements import Call, Const, Invoke, Parameter

_BY_NAME: Final = (
    "findSetter",
    "findSpecial",
    "findStatic",
    "findStaticSetter",
    "findStaticVarHandle",
    "findVarHandle",
    "findVirtual",
    "getDeclaredField",
    "getDeclaredMethod",
)
_BY_CLASS: Final = (
    "findConstructor",
    "getDeclaredConstructor",
    "getDeclaredConstructors",
    "getDeclaredFields",
    "getDeclaredMethods",
)


class Reflection:
    def __init__(self, graph: OnDemandGraph) -> None:
        self._graph = graph

    def may_reach(self, member: Method | Field) -> bool:
        return member.name in self._names or member.owner.name in self._classes

    @cached_property
    def _names(self) -> set[str]:
        literals = [each.value for each in self._near(_BY_NAME, STRING) if isinstance(each, Const)]
        return {each for each in literals if isinstance(each, str)}

    @cached_property
    def _classes(self) -> set[str]:
        classes = set()
        for each in self._near(_BY_CLASS, CLASS):
            if isinstance(each, Const) and isinstance(each.value, ClassConstant):
                classes.add(class_of_type(each.value.type))
            elif isinstance(each, Const) and isinstance(each.value, str):
                classes.add(each.value.replace(".", "/"))
            elif isinstance(each, Invoke) and each.method.name == "getClass" and each.operands:
                name = class_of_type(each.operands[0].type)
                if name in self._graph.program.index.targets:
                    classes.update(self._graph.program.hierarchy.target_subtypes(name))
        return classes

    def _near(self, lookups: tuple[str, ...], clue: str) -> list[Stmt]:
        """The methods that look members up and, if they are handed the clue, their arguments."""
        mentions = self._graph.mentions
        calls: list[Call] = []
        for name in lookups:
            calls += mentions.calls_where(name, lambda ref: ref.owner.startswith("java/lang/"))
        bodies = {call.body: None for call in calls}
        near = [each for body in bodies for each in body.statements]
        helpers = {
            call.body.method: None
            for call in calls
            for each in call.operands
            if each.type == clue and isinstance(original(each).definition, Parameter)
        }
        for helper in helpers:
            for binding in self._graph.callers(helper):
                made = [original(each).definition for each in binding.call.arguments]
                near += [each for each in made if each is not None]
        return near
