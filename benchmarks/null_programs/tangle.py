"""Statements drawn with no plan, to reach the cases that nobody thought of writing a shape for."""

from benchmarks.null_programs.scene import Scene, Steps
from benchmarks.null_programs.writer import FAILURE


def tangle(scene: Scene) -> Steps:
    """Only a run tells whether it crashes."""
    statements = _Statements(scene)
    yield
    for _ in range(scene.code.random.randint(3, 5)):
        statements.add(depth=2, in_loop=False)
    statements.use()


class _Statements:
    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        code = self._code = scene.code
        self._places = [
            scene.filled() if code.chance(0.6) else scene.filled_when(scene.inputs.condition())
            for _ in range(code.pick(2, 2, 3))
        ]
        self._flag = code.local("boolean", "flag", self._null_test())
        # Few, so that they recur.
        self._conditions = [scene.inputs.condition() for _ in range(2)]

    def add(self, depth: int, in_loop: bool) -> None:
        code, values = self._code, self._scene.values
        place, other = code.random.sample(self._places, 2)
        match code.random.randrange(13 if depth else 7):
            case 0:
                place.fill()
            case 1:
                place.clear()
            case 2:
                place.write(values.named(other.read()))
            case 3:
                code.add(f"{self._flag} = {self._null_test()};")
            case 4 if in_loop:
                with code.when(self._test()):
                    code.add(code.pick("break;", "continue;"))
            case 4 | 5 | 6:
                self.use()
            case 7:
                index = code.name("i")
                with code.block(f"for (int {index} = 0; {index} < 2; {index}++)"):
                    self._add_some(depth, in_loop=True)
            case 8:
                with code.block("try"):
                    self._add_some(depth, in_loop)
                    code.check(self._test())
                    self.add(0, in_loop)
                with code.block(f"}} catch ({FAILURE} {code.name('failure')})"):
                    self.add(0, in_loop)
            case _:
                with code.when(self._test()):
                    self._add_some(depth, in_loop)
                if code.chance(0.4):
                    with code.block("} else"):
                        self._add_some(depth, in_loop)

    def use(self) -> None:
        place = self._code.pick(*self._places)
        if self._code.chance(0.25):
            place.use()
        else:
            with self._code.when(self._test()):
                place.use()

    def _add_some(self, depth: int, in_loop: bool) -> None:
        for _ in range(self._code.pick(1, 2)):
            self.add(depth - 1, in_loop)

    def _null_test(self) -> str:
        return self._scene.values.is_present(self._code.pick(*self._places).read())

    def _test(self) -> str:
        code = self._code
        if code.chance(0.3):
            return self._null_test()
        condition = code.pick(*self._conditions)
        return code.pick(code.spell(condition), code.spell(~condition), self._flag)
