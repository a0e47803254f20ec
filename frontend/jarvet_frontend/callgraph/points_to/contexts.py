"""How the calls of one method, and the objects of one `new`, are told apart.

With a limit of k, a method has the last k call sites, or the allocation sites of its receiver and
of the k - 1 objects that made that one. An object has the first k - 1 of its method's.
"""

from typing import Final, NamedTuple

from jarvet_frontend.ir.body import Stmt

Context = tuple[object, ...]

EMPTY: Final[Context] = ()


class Policy(NamedTuple):
    limit: int
    by_object: bool

    def of_call(self, caller: Context, site: Stmt) -> Context:
        """For a callee whose receiver, if it has one, is not what tells it apart."""
        # Nobody wrote the call by which a lambda's class forwards, so it takes up no room.
        if self.by_object or not self.limit or site.body.method.owner.lambda_host is not None:
            return caller
        return (site, *caller)[: self.limit]

    def of_object(self, maker: Context) -> Context:
        return maker[: self.limit - 1] if self.limit else EMPTY


POLICIES: Final = {
    "insensitive": Policy(0, False),
    "1-call": Policy(1, False),
    "2-call": Policy(2, False),
    "1-object": Policy(1, True),
    "2-object": Policy(2, True),
}
