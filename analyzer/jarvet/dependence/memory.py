"""Which node holds the content of each location, at each point of one procedure: memory in SSA."""

from collections.abc import Callable

from jarvet.dependence.layout import Segment
from jarvet.solvers.supergraph import VALUE
from jarvet_frontend.ir.body import Var


class Memory:
    """Segments are entered in reverse postorder. `written` are the locations that can change."""

    def __init__(
        self,
        new_node: Callable[[], int],
        add_edge: Callable[[int, int, int], None],
        on_entry: dict[int, int],
        written: int,
    ) -> None:
        self._new_node = new_node
        self._add_edge = add_edge
        self._on_entry = on_entry
        self._written = written
        # By segment: the content at its end, as far as that was written or asked for.
        self._contents: dict[Segment, dict[int, int]] = {}
        self._open_joins: list[tuple[int, Segment, int]] = []
        # For the content after a weak store: the base that it went through, and the store.
        self._stores: dict[int, tuple[Var, int]] = {}
        self._segment = Segment(None)

    def enter(self, segment: Segment) -> None:
        self._segment = segment
        self._contents.setdefault(segment, {})

    def read(self, location: int, base: Var | None = None) -> int:
        """Straight after a store through the same `base`, nothing older can be read."""
        content = self._at_end_of(self._segment, location)
        store = self._stores.get(content)
        return store[1] if store is not None and store[0] is base else content

    def replace(self, location: int, node: int) -> None:
        self._contents[self._segment][location] = node

    def add(self, location: int, node: int | None, base: Var | None = None) -> int:
        """A weak update: the old content may survive. Gives the node of the new one."""
        joined = self._new_node()
        self._add_edge(self.read(location), joined, VALUE)
        if node is not None:
            self._add_edge(node, joined, VALUE)
            if base is not None:
                self._stores[joined] = (base, node)
        self.replace(location, joined)
        return joined

    def finish(self) -> None:
        for joined, segment, location in self._open_joins:
            sources = [self._at_end_of(each, location) for each in segment.predecessors]
            for source in dict.fromkeys(sources):
                self._add_edge(source, joined, VALUE)

    def _at_end_of(self, segment: Segment, location: int) -> int:
        if not self._written >> location & 1:
            return self._entering(location)
        passed = []
        while (node := self._contents[segment].get(location)) is None:
            passed.append(segment)
            if len(segment.predecessors) == 1:
                segment = segment.predecessors[0]
                continue
            if segment.predecessors:
                node = self._new_node()
                self._open_joins.append((node, segment, location))
            else:
                node = self._entering(location)
            break
        for each in passed:
            self._contents[each][location] = node
        return node

    def _entering(self, location: int) -> int:
        if location not in self._on_entry:
            self._on_entry[location] = self._new_node()
        return self._on_entry[location]
