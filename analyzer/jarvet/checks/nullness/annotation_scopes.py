"""The default that holds in a declaration, and what it makes of type variables.

The nearest declaration with a default decides: the member, its class, the methods and classes
around that, the package, the module.
"""

from collections.abc import Iterator
from typing import Final

from jarvet.checks.nullness.annotation_meanings import NO_DEFAULT, Default, Meanings, Nullness
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.annotations import TypeUse
from jarvet_frontend.classfile.descriptors import package_of
from jarvet_frontend.classfile.generics import type_parameters
from jarvet_frontend.classfile.model import Field, JavaClass, Method
from jarvet_frontend.program.index import ClassIndex

Scope = JavaClass | Method | Field

_ON_TYPE_PARAMETERS: Final = (TypeUse.CLASS_TYPE_PARAMETER, TypeUse.METHOD_TYPE_PARAMETER)
_ON_BOUNDS: Final = (TypeUse.CLASS_TYPE_BOUND, TypeUse.METHOD_TYPE_BOUND)
# Only damaged classes nest, or bound their variables, in a circle.
_MAX_DEPTH: Final = 64


class Scopes:
    def __init__(self, index: ClassIndex, meanings: Meanings) -> None:
        self._index = index
        self._meanings = meanings
        self._of_classes: dict[JavaClass, Default] = {}
        self._variables: dict[tuple[Scope, str], bool] = {}

    def default(self, scope: Scope) -> Default:
        if not isinstance(scope, JavaClass):
            own = self._meanings.default(scope.annotations) if scope.annotations else None
            return own or self.default(scope.owner)
        known = self._of_classes.get(scope)
        if known is None:
            known = self._of_classes[scope] = self._find_default(scope)
        return known

    def _find_default(self, java_class: JavaClass) -> Default:
        outermost: Scope = java_class
        for outermost in self._outwards(java_class):
            if own := self._meanings.default(outermost.annotations):
                return own
            if _is_lambda(outermost) and self._has_method_defaults(outermost):
                return NO_DEFAULT
        # Some class around it is missing, and may cancel what the package says.
        if not isinstance(outermost, JavaClass) or outermost.nesting is not None:
            return NO_DEFAULT
        if self._index.is_jdk(outermost.name):
            return NO_DEFAULT
        package = self._index.find(f"{package_of(outermost.name)}/package-info")
        if package is not None and (own := self._meanings.default(package.annotations)):
            return own
        module = self._index.module_of(outermost.name)
        return (module and self._meanings.default(module.annotations)) or NO_DEFAULT

    def _has_method_defaults(self, scope: Scope) -> bool:
        methods = scope.owner.methods.values() if isinstance(scope, Method) else ()
        return any(self._meanings.default(method.annotations) for method in methods)

    def _outwards(self, scope: Scope) -> Iterator[Scope]:
        """The scope and those around it, as far as they are there."""
        for _ in range(_MAX_DEPTH):
            yield scope
            if not isinstance(scope, JavaClass):
                scope = scope.owner
                continue
            nesting = scope.nesting
            outer = self._index.find(nesting.outer) if nesting and nesting.outer else None
            if nesting is None or outer is None:
                return
            host = outer.methods.get(nesting.method) if nesting.method else outer
            if host is None:
                return
            scope = host

    def excludes_null(self, variable: str, scope: Scope, depth: int = 0) -> bool:
        """Whether the bounds of a type variable, as seen from `scope`, certainly do."""
        key = (scope, variable)
        if key not in self._variables:
            self._variables[key] = depth < _MAX_DEPTH and self._is_bounded(variable, scope, depth)
        return self._variables[key]

    def _is_bounded(self, variable: str, scope: Scope, depth: int) -> bool:
        for each in self._outwards(scope):
            if _is_lambda(each):
                return False
            try:
                declared = type_parameters(each.generic_signature)
            except ValueError:
                return False
            if variable in declared:
                if not self.default(each).thorough:
                    return False
                return not self._is_widened(each, list(declared).index(variable)) and any(
                    not bound or self.excludes_null(bound, each, depth + 1)
                    for bound in declared[variable]
                )
        return False

    def _is_widened(self, scope: Scope, position: int) -> bool:
        """The libraries disagree on what an annotation on the variable itself means."""
        for each in scope.type_annotations:
            if each.position[:1] == (position,) and not each.path.strip("."):
                meaning = self._meanings.stated([each.annotation])
                if each.use in _ON_TYPE_PARAMETERS and meaning is not None:
                    return True
                if each.use in _ON_BOUNDS and meaning not in (None, Nullness.NOT_NULL):
                    return True
        return False


def _is_lambda(scope: Scope) -> bool:
    """Some compilers name the lambda around a class, which hides the method around that."""
    return isinstance(scope, Method) and scope.has(access.SYNTHETIC)
