"""Methods as users name them: `com.acme.Shop$Cart.add(java.lang.String,int)`."""

from difflib import get_close_matches

from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import Dynamic, MethodHandle
from jarvet_frontend.classfile.descriptors import java_class, java_type
from jarvet_frontend.classfile.model import Method
from jarvet_frontend.program.program import Program

_MAX_SUGGESTIONS = 8


class UnknownNameError(Exception):
    """A name or place that the user gave matches nothing, or more than one thing."""


def find_method(program: Program, text: str) -> Method:
    """The parameter list and packages may be left off, if that leaves one method."""
    path, bracket, parameters = text.replace(" ", "").partition("(")
    owner, _, name = path.rpartition(".")
    classes = [java_class(target) for target in program.index.targets]
    owners = _meant_by(owner, classes) if owner else classes
    methods = _methods_of(program, owners)
    matches = [
        method
        for method in methods
        if method.name == name and (not bracket or _takes(method, parameters))
    ]
    matches = [each for each in matches if each.full_name.endswith("(" + parameters)] or matches
    # A bridge can have the very name and parameters of the method that it stands for.
    matches = [method for method in matches if not method.has(access.BRIDGE)] or matches
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise UnknownNameError(f"{text} is ambiguous. It can mean:{_listed(matches)}")
    members = [] if bracket else _methods_of(program, _meant_by(path, classes))
    if members:
        raise UnknownNameError(f"{text} is a class. Name one of its methods:{_listed(members)}")
    if not owners:
        simple = sorted({_last_part(each) for each in classes})
        near = get_close_matches(_last_part(owner), simple, 3, 0.5)
        similar = [each for part in near for each in classes if _last_part(each) == part]
        methods = _methods_of(program, similar)
    names = get_close_matches(name, sorted({method.name for method in methods}), 4, 0.3)
    nearest = [method for each in names for method in methods if method.name == each]
    hint = f" The nearest are:{_listed(nearest)}" if nearest else ""
    raise UnknownNameError(f"there is no method {text} in the targets.{hint}")


def _last_part(name: str) -> str:
    return name.rstrip("$").replace("$", ".").replace("/", ".").rpartition(".")[2]


def _meant_by(text: str, classes: list[str]) -> list[str]:
    return [text] if text in classes else [each for each in classes if ends_with(each, text)]


def ends_with(name: str, text: str) -> bool:
    """Whole names only. A nested class may be set off by a dot."""
    return ("." + name.replace("$", ".")).endswith("." + text.replace("$", "."))


def _takes(method: Method, parameters: str) -> bool:
    given = [each for each in parameters.removesuffix(")").split(",") if each]
    types = [java_type(each) for each in method.signature.parameters]
    return len(given) == len(types) and all(
        ends_with(types[position], text) for position, text in enumerate(given)
    )


def _methods_of(program: Program, owners: list[str]) -> list[Method]:
    classes = [program.index.find(owner.replace(".", "/")) for owner in owners]
    return [method for each in classes if each is not None for method in each.methods.values()]


def _listed(methods: list[Method]) -> str:
    rows = [method.full_name for method in methods[:_MAX_SUGGESTIONS]]
    if len(methods) > _MAX_SUGGESTIONS:
        rows.append(f"and {len(methods) - _MAX_SUGGESTIONS} more")
    return "".join(["\n  " + row for row in rows])


def written_in(program: Program, method: Method) -> Method:
    """The method in whose source text the code of `method` stands, if that is a lambda's."""
    seen = set()
    while method not in seen:
        seen.add(method)
        method = method.owner.lambda_host or _lambda_host(program, method) or method
    return method


def _lambda_host(program: Program, method: Method) -> Method | None:
    # kotlinc and scalac do not always flag the bodies of lambdas as synthetic.
    if not method.has(access.SYNTHETIC) and "$" not in method.name:
        return None
    owner = method.owner
    sites = {
        index
        for index, bootstrap in enumerate(owner.bootstraps)
        for argument in bootstrap.arguments
        if isinstance(argument, MethodHandle) and argument[1:4] == method.ref
    }
    for host in owner.methods.values() if sites else []:
        code = None if host.name == "$deserializeLambda$" else program.code(host)
        for instruction in [] if code is None else code.instructions:
            if isinstance(instruction.operand, Dynamic) and instruction.operand.bootstrap in sites:
                return host
    return None
