"""What a look-up of a property gives, by the files among the targets."""

from jarvet.provenance.properties import Property
from jarvet.provenance.traces import Trace
from jarvet.provenance.walk import Walk
from jarvet.provenance.writes import Calls
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Var


class Settings:
    def __init__(self, walk: Walk) -> None:
        self._walk = walk
        self._tools = walk.tools
        self._graph = walk.tools.around.graph

    def value(
        self, call: ir.Call, key: Var | None, default: Var | None, calls: Calls
    ) -> list[Trace]:
        found = []
        for name in [Trace(call)] if key is None else self._walk.of(key, calls):
            text = name.constant
            entries = self._tools.properties.look_up(text) if isinstance(text, str) else []
            entries = self._loaded(entries, call, calls) if entries else []
            for file, value in entries:
                is_placeholder = "${" in value
                known = Trace(call, value, True, choices=name.choices, file=file)
                found.append(Trace(call) if is_placeholder else known)
            if not entries:
                fallbacks = [] if default is None else self._walk.of(default, calls)
                found += [Trace(call), *[each.through(call) for each in fallbacks]]
        return found

    def _loaded(self, entries: list[Property], call: ir.Call, calls: Calls) -> list[Property]:
        """Those of the files that are named where the receiver is made or stored.

        If none is, any file may be meant, provided that some resource is opened there.
        """
        traces = [] if call.receiver is None else self._walk.of(call.receiver, calls)
        made = [each for each in traces if isinstance(each.start, ir.Call)]
        owners = {at.body.method.owner.name for each in made for at in (each.start, *each.way)}
        bodies = [body for each in sorted(owners) for body in self._graph.mentions.bodies_of(each)]
        statements = [each for body in bodies for each in body.statements]
        texts = [e.value for e in statements if type(e) is ir.Const and isinstance(e.value, str)]
        models = self._tools.around.models
        called = [models[each.method] for each in statements if isinstance(each, ir.Call)]
        is_opened = any(each.resource for model in called for each in model.nullable)
        named = [each for each in entries if any(map(each.is_named, texts))]
        return named or (entries if is_opened else [])
