"""What annotations promise about null in results, parameters and fields.

What is stated on the declaration or its outermost type comes first, then the default around it,
then the methods that it overrides. A wrong answer is a false alarm, so doubt gives UNKNOWN.
"""

from typing import Final

from jarvet.checks.nullness.annotation_meanings import NO_DEFAULT, Default, Meanings, Nullness
from jarvet.checks.nullness.annotation_scopes import Scopes
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.annotations import Annotation, TypeAnnotation, TypeUse
from jarvet_frontend.classfile.descriptors import OBJECT, is_reference, package_of, type_of_class
from jarvet_frontend.classfile.generics import variables_in
from jarvet_frontend.classfile.model import Field, JavaClass, Method
from jarvet_frontend.program.program import Program
from jarvet_rules.schema import RuleFile

__all__ = ["Contracts", "Nullness"]

_VOID: Final = "Ljava/lang/Void;"
_CONTINUATION: Final = "Lkotlin/coroutines/Continuation;"
_COROUTINE_CLASSES: Final = "kotlin/coroutines/jvm/internal/"
_RESULT: Final = -1


class Contracts:
    def __init__(self, program: Program, rules: RuleFile) -> None:
        self._program = program
        self._meanings = Meanings(program.index, rules)
        self._scopes = Scopes(program.index, self._meanings)
        self._results: dict[Method, Nullness] = {}
        self._parameters: dict[tuple[Method, int], Nullness] = {}
        self._fields: dict[Field, Nullness] = {}
        self._overridable: dict[str, dict[str, list[Method]] | None] = {}

    def of_result(self, method: Method) -> Nullness:
        known = self._results.get(method)
        if known is None:
            # Entered first, in case damaged classes extend each other.
            self._results[method] = Nullness.UNKNOWN
            known = self._results[method] = self._result(method)
        return known

    def of_parameter(self, method: Method, position: int) -> Nullness:
        """`position` counts in the descriptor, without `this`."""
        if not _is_annotated(method) and not self._scopes.default(method.owner).covers:
            return Nullness.UNKNOWN
        key = (method, position)
        if key not in self._parameters:
            self._parameters[key] = Nullness.UNKNOWN
            self._parameters[key] = self._parameter(method, position)
        return self._parameters[key]

    def of_field(self, field: Field) -> Nullness:
        known = self._fields.get(field)
        if known is None:
            known = self._fields[field] = self._field(field)
        return known

    def _field(self, field: Field) -> Nullness:
        if _is_beyond_annotations(field, field.descriptor):
            return Nullness.UNKNOWN
        if stated := self._stated_on_field(field):
            return stated
        default = self._scopes.default(field)
        if "fields" in default.covers and self._takes_default(field, field.generic_signature):
            return Nullness.NOT_NULL
        return Nullness.UNKNOWN

    def _result(self, method: Method) -> Nullness:
        if _is_beyond_annotations(method, method.signature.returns):
            return Nullness.UNKNOWN
        # A suspending function is marked nullable, whatever its type in the source.
        if method.signature.parameters[-1:] == [_CONTINUATION]:
            return Nullness.UNKNOWN
        if stated := self._stated_on_result(method):
            return stated
        default = self._scopes.default(method)
        if "returns" in default.covers:
            written = method.generic_signature.partition(")")[2].partition("^")[0]
            if self._takes_default(method, written) and self._may_default(method, _RESULT, default):
                return Nullness.NOT_NULL
        overridden = self._overridden(method)
        if any(self.of_result(each) is Nullness.NOT_NULL for each in overridden) and all(
            self._stated_on_result(each) in (None, Nullness.NOT_NULL) for each in overridden
        ):
            return Nullness.NOT_NULL
        return Nullness.UNKNOWN

    def _parameter(self, method: Method, position: int) -> Nullness:
        types = method.signature.parameters
        if _is_beyond_annotations(method, types[position]):
            return Nullness.UNKNOWN
        implicit = self._implicit_parameters(method)
        if implicit is None or position < implicit:
            return Nullness.UNKNOWN
        if stated := self._stated_on_parameter(method, position, implicit):
            return stated
        own = self._meanings.default(_on_parameter(method, position))
        default = own or self._scopes.default(method)
        if "parameters" not in default.covers or (method.name == "equals" and types == [OBJECT]):
            return Nullness.UNKNOWN
        # The variables that it captures come last, and nothing tells them from the parameters.
        if method.name == "<init>" and _may_capture(method.owner):
            return Nullness.UNKNOWN
        written = method.generic_signature.partition("(")[2].partition(")")[0]
        # Counted from the end, as a signature may leave out the implicit ones.
        if not self._takes_default(method, written, position - len(types)):
            return Nullness.UNKNOWN
        if not self._may_default(method, position, default):
            return Nullness.UNKNOWN
        return Nullness.NOT_NULL

    def _stated_on_field(self, field: Field) -> Nullness | None:
        on_type = [each for each in field.type_annotations if each.use is TypeUse.FIELD]
        return self._stated(field.descriptor, field.annotations, on_type)

    def _stated_on_result(self, method: Method) -> Nullness | None:
        on_type = [each for each in method.type_annotations if each.use is TypeUse.RETURN]
        return self._stated(method.signature.returns, method.annotations, on_type)

    def _stated_on_parameter(self, method: Method, position: int, implicit: int) -> Nullness | None:
        on_type = [
            each
            for each in method.type_annotations
            if each.use is TypeUse.PARAMETER and each.position == (position - implicit,)
        ]
        type_ = method.signature.parameters[position]
        return self._stated(type_, _on_parameter(method, position), on_type)

    def _stated(
        self, type_: str, declared: list[Annotation], on_type: list[TypeAnnotation]
    ) -> Nullness | None:
        if not on_type:
            return self._meanings.stated(declared) if declared else None
        relevant = self._written(on_type)
        # In `Outer.@A Inner` each dot leads one class inwards, and the value is of the last.
        whole = [each for each in relevant if not each.path.strip(".")]
        innermost = max((each.path for each in whole), default="")
        own = [each.annotation for each in whole if each.path == innermost]
        dimensions = type_[: len(type_) - len(type_.lstrip("["))]
        on_elements = [
            each.annotation
            for each in relevant
            if dimensions and each.path.rstrip(".") == dimensions
        ]
        if not is_reference(type_[len(dimensions) :]):
            # Primitives cannot be null, so the author meant the array.
            return self._meanings.stated(own + declared) or self._doubt(on_elements)
        # One annotation in `@A String[]` may land on both, and people mean either.
        on_both = [each for each in declared if each in on_elements]
        own += [each for each in declared if each not in on_elements]
        return self._meanings.stated(own) or self._doubt(on_both)

    def _written(self, on_type: list[TypeAnnotation]) -> list[TypeAnnotation]:
        """Those about null, without the not-null ones that a checker has filled in."""
        filled_in = self._meanings.default([each.annotation for each in on_type]) == NO_DEFAULT
        ignored = (None, Nullness.NOT_NULL) if filled_in else (None,)
        return [each for each in on_type if self._meanings.stated([each.annotation]) not in ignored]

    def _doubt(self, ambiguous: list[Annotation]) -> Nullness | None:
        """Annotations that may be meant for something else can only keep a default away."""
        is_harmless = self._meanings.stated(ambiguous) in (None, Nullness.NOT_NULL)
        return None if is_harmless else Nullness.UNKNOWN

    def _takes_default(self, member: Method | Field, written: str, position: int = -1) -> bool:
        """Whether the type at `position` in that part of a signature is no open variable."""
        if not member.generic_signature:
            return True
        try:
            variable = variables_in(written)[position]
        except (ValueError, IndexError):
            return False
        return not variable or self._scopes.excludes_null(variable, member)

    def _may_default(self, method: Method, position: int, default: Default) -> bool:
        """Whether the other declarations of a parameter or result allow it."""
        component = _record_component(method, position)
        if component and self._stated_on_field(component) not in (None, Nullness.NOT_NULL):
            return False
        overridden = self._overridden(method)
        if default.thorough:
            stated = [
                self._stated_on_result(each)
                if position == _RESULT
                else self._stated_on_parameter(each, position, 0)
                for each in overridden
            ]
            return all(each in (None, Nullness.NOT_NULL) for each in stated)
        # By JSR 305, an override has the contract of what it overrides, even where that is none.
        if _can_override(method) and method.has(access.PUBLIC | access.PROTECTED):
            supertypes = self._program.hierarchy.supertypes(method.owner.name)
            if any(self._methods_of(each) is None for each in supertypes):
                return False
        return all(
            (self.of_result(each) if position == _RESULT else self.of_parameter(each, position))
            is Nullness.NOT_NULL
            for each in overridden
        )

    def _overridden(self, method: Method) -> list[Method]:
        if not _can_override(method):
            return []
        return [
            other
            for name in self._program.hierarchy.supertypes(method.owner.name)
            if name != method.owner.name and (methods := self._methods_of(name))
            for other in methods.get(method.name, ())
            if self._overrides(method, other)
        ]

    def _methods_of(self, name: str) -> dict[str, list[Method]] | None:
        """Those that can be overridden, by their names. None for a class that is missing."""
        if name not in self._overridable:
            found = self._program.index.find(name)
            table: dict[str, list[Method]] = {}
            for method in filter(_can_override, found.methods.values() if found else ()):
                table.setdefault(method.name, []).append(method)
            self._overridable[name] = table if found else None
        return self._overridable[name]

    def _overrides(self, method: Method, other: Method) -> bool:
        is_visible = other.has(access.PUBLIC | access.PROTECTED)
        if not is_visible and package_of(other.owner.name) != package_of(method.owner.name):
            return False
        own, others = method.signature.parameters, other.signature.parameters
        if own == others:
            return True
        # The method of a generic supertype has other types, and a bridge leads from it.
        if len(own) != len(others):
            return False
        return self._program.members.select(method.owner.name, other.ref) is method

    def _implicit_parameters(self, method: Method) -> int | None:
        """How many the compiler put in front of those in the source. None if that is unclear."""
        if method.name != "<init>":
            return 0
        owner, nesting = method.owner, method.owner.nesting
        if nesting is not None and nesting.is_anonymous:
            return None
        if owner.has(access.ENUM):
            return 2
        if nesting is None or nesting.is_static:
            return 0
        if method.signature.parameters[0] != type_of_class(nesting.outer):
            return 0
        if not nesting.is_local or any(name.startswith("this$") for name in owner.fields):
            return 1
        # Since version 18, javac passes the outer instance even if it makes no field for it.
        outer = self._program.index.find(nesting.outer)
        host = outer.methods.get(nesting.method) if outer else None
        return None if host is None or host.is_static or host.name == "<init>" else 1


def _is_annotated(method: Method) -> bool:
    return bool(method.annotations or method.parameter_annotations or method.type_annotations)


def _on_parameter(method: Method, position: int) -> list[Annotation]:
    return method.parameter_annotations[position] if method.parameter_annotations else []


def _is_beyond_annotations(member: Method | Field, type_: str) -> bool:
    """Nobody wrote a synthetic member, and the annotations in one need not be in their places.

    kotlinc marks the value that a coroutine resumes with as not null, although it can be.
    """
    return (
        not is_reference(type_)
        or type_ == _VOID
        or member.has(access.SYNTHETIC)
        or member.owner.has(access.SYNTHETIC)
        or member.owner.superclass.startswith(_COROUTINE_CLASSES)
    )


def _can_override(method: Method) -> bool:
    excluded = access.PRIVATE | access.STATIC | access.SYNTHETIC
    return not method.has(excluded) and method.name != "<init>"


def _may_capture(java_class: JavaClass) -> bool:
    nesting = java_class.nesting
    return nesting is not None and nesting.is_local and not nesting.is_static


def _record_component(method: Method, position: int) -> Field | None:
    """The field behind an accessor, or behind a parameter of the canonical constructor.

    ecj does not copy a component's type annotations to a compact constructor.
    """
    owner, types = method.owner, method.signature.parameters
    if owner.superclass != "java/lang/Record":
        return None
    if position == _RESULT:
        return None if types else owner.fields.get(method.name + method.signature.returns)
    fields = [field for field in owner.fields.values() if not field.has(access.STATIC)]
    is_canonical = method.name == "<init>" and [field.descriptor for field in fields] == types
    return fields[position] if is_canonical else None
