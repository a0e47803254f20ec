"""One shape being written, and the steps that many shapes have in common."""

from collections.abc import Callable, Iterator
from typing import TypeAlias

from benchmarks.null_programs.conditions import Condition, operand
from benchmarks.null_programs.places import Place, new_place
from benchmarks.null_programs.values import Values
from benchmarks.null_programs.writer import Writer

# A shape yields where unrelated code may come between its steps.
Steps: TypeAlias = Iterator[None]
Shape: TypeAlias = Callable[["Scene"], Steps]


class Scene:
    """Without a `slip` a shape is safe by design. With one it has a mistake that can crash."""

    def __init__(self, code: Writer, slip: bool) -> None:
        self.code = code
        self.inputs = code.inputs
        self.values = Values(code)
        self.slip = slip

    def empty(self) -> Place:
        return new_place(self.values, self.values.none())

    def filled(self) -> Place:
        return new_place(self.values, self.values.some())

    def filled_when(self, present: Condition) -> Place:
        """A new place that holds an object exactly when `present` holds."""
        code, values = self.code, self.values
        match code.random.randrange(6):
            case 0:
                return new_place(values, f"{code.spell(present)} ? {values.some()} : null")
            case 1:
                return new_place(values, values.found(code.spell(present)))
            case 2:
                place = self.filled()
                with code.when(~present):
                    place.clear()
            case 3:
                place = new_place(values, code.pick("null", values.plain()))
                with code.when(~present):
                    place.clear()
                with code.block("} else"):
                    place.fill()
            case _:
                place = self.empty()
                with code.when(present):
                    place.fill()
        return place

    def guard(self, safe: Condition) -> Condition:
        """A condition that implies `safe`, unless this is the slip."""
        return self.inputs.beyond(safe) if self.slip else self.inputs.within(safe)

    def use_when(self, guard: Condition, place: Place) -> None:
        self.use_if(self.code.spell(guard), self.code.spell(~guard), place)

    def use_if(self, test: str, denial: str, place: Place) -> None:
        """Use the place exactly when `test` holds. Neither expression has a dereference."""
        code, values = self.code, self.values
        match code.random.randrange(12):
            case 0:
                with code.when(denial):
                    code.add("total--;")
                with code.block("} else"):
                    place.use()
            case 1:
                with code.when(denial):
                    code.leave()
                place.use()
            case 2:
                code.throws = True
                code.check(test)
                place.use()
            case 3:
                code.add(f"total += {test} ? {values.measure(values.named(place.read()))} : 0;")
            case 4:
                with code.when(
                    f"{operand(test)} && {values.measure(values.named(place.read()))} > 0"
                ):
                    code.add("total++;")
            case 5:
                header = f"void $(boolean wanted, {values.type} given)"
                helper = code.helper(
                    "useIf", header, "if (wanted) {", values.statement("given"), "}"
                )
                code.add(f"{helper}({test}, {place.read()});")
            case 6:
                with code.when(code.local("boolean", "wanted", test)):
                    place.use()
            case _:
                with code.when(test):
                    place.use()
