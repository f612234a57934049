"""The common table of functions, as Python calls and describes them."""

import ast
import inspect
import json
import re
import textwrap
from dataclasses import dataclass
from typing import cast

from . import _core
from ._errors import Error
from ._wording import escaped, in_python

# What NumPy and Python itself already have.
LEFT_OUT = ("Arrays and matrices", "Utilities", "exists", "out_path", "normal")
# A last argument of one of these names is a map, and takes the keyword arguments.
MAPS = ("options", "spec", "values", "params")
# The kind of result that an argument of each name is.
KINDS = {"model": "Model", "arch_model": "Model", "section": "Section", "nf": "NormalForm", "figure": "Figure"}
KINDS |= {"saddle": "Equilibrium", "well": "Equilibrium", "equilibrium": "Equilibrium", "branch": "Branch"}
KINDS |= {"trajectory": "Trajectory", "orbit": "PeriodicOrbit", "solution": "BvpSolution", "point": "SpecialPoint"}
KINDS |= {"cut_a": "Cut", "cut_b": "Cut", "gate": "DividingSurface"}
# A script's words, and Python's for them.
SPELLINGS = [(r"\blet ", ""), (r"\|(\w+)\|", r"lambda \1:"), (r"\^", "**"), (r"\.lambda\b", ".lambda_")]
SPELLINGS += [(r"\btrue\b", "True"), (r"\bfalse\b", "False")]
# These are methods of every result and figure.
OF_ALL = ("plot", "save", "show")


def wrapped(words: str, indent: str = "") -> str:
    return textwrap.fill(in_python(words.strip()), 100, initial_indent=indent, subsequent_indent=indent)


@dataclass
class Form:
    """One way to call a function."""

    names: list[str]
    # How many must be given, and the name of the map that may follow.
    least: int
    map: str | None
    is_method: bool

    @staticmethod
    def of(name: str, written: str, least: int) -> "Form":
        names = re.findall(r"\w+", written.replace(f"{name}(", "(", 1))
        last = names.pop() if names and names[-1] in MAPS else None
        return Form(names, min(least, len(names)), last, "." in written)

    def bound(self, given: tuple[object, ...], keywords: dict[str, object]) -> list[object] | None:
        arguments, rest = list(given), dict(keywords)
        last = arguments[-1] if len(arguments) == len(self.names) + 1 else None
        if self.map and hasattr(last, "keys"):
            arguments, rest = arguments[:-1], {**cast(dict[str, object], last), **rest}
        while len(arguments) < len(self.names) and escaped(self.names[len(arguments)]) in rest:
            arguments.append(rest.pop(escaped(self.names[len(arguments)])))
        if not self.least <= len(arguments) <= len(self.names) or (rest and not self.map):
            return None
        # An option that is None has its default.
        kept = {name: own for name, own in rest.items() if own is not None or self.map == "values"}
        return [*arguments, kept] if self.map else arguments


class _Example(ast.NodeTransformer):
    """What is left to do once a script's example reads as Python."""

    def visit_Call(self, call: ast.Call) -> ast.expr:
        self.generic_visit(call)
        function, last = call.func, call.args[-1] if call.args else None
        name = function.attr if isinstance(function, ast.Attribute) else getattr(function, "id", "")
        if isinstance(function, ast.Attribute) and isinstance(last, ast.Lambda) and name == "map":
            return ast.ListComp(last.body, [ast.comprehension(ast.Name(last.args.args[0].arg), function.value, [], 0)])
        if isinstance(function, ast.Attribute) and name == "extract":
            start, length = map(ast.literal_eval, call.args)
            return ast.Subscript(function.value, ast.Slice(ast.Constant(start), ast.Constant(start + length)))
        if name == "out_path":
            return call.args[0]
        has_map = name in FUNCTIONS and any(form.map for form in FUNCTIONS[name].forms)
        if has_map and isinstance(last, ast.Call) and getattr(last.func, "id", "") == "dict":
            call.args, call.keywords = call.args[:-1], last.keywords
        if isinstance(function, ast.Name) and name != "dict":
            call.func = ast.Attribute(ast.Name("sp" if name in FUNCTIONS else "np"), name)
        return call

    def visit_Attribute(self, attribute: ast.Attribute) -> ast.expr:
        self.generic_visit(attribute)
        owner = attribute.value.func if isinstance(attribute.value, ast.Call) else attribute.value
        is_of_dict = isinstance(owner, ast.Attribute) and owner.attr in ("galerkin", "read_table", "read_arrays")
        return ast.Subscript(attribute.value, ast.Constant(attribute.attr)) if is_of_dict else attribute


@dataclass
class Function:
    name: str
    topic: str
    forms: list[Form]
    summary: str
    options: list[tuple[str, str]]
    script: str

    def bound(self, given: tuple[object, ...], keywords: dict[str, object]) -> list[object]:
        for form in self.forms:
            if (arguments := form.bound(given, keywords)) is not None:
                return arguments
        count = f"{len(given)} argument{'s' * (len(given) != 1)}"
        named = f" with {', '.join(f'`{name}`' for name in keywords)}" if keywords else ""
        raise Error(f"`{self.name}` does not take {count}{named}", f"call it as {' or '.join(self.usages())}")

    def usages(self) -> list[str]:
        lists = [[*map(escaped, form.names), *([f"**{form.map}"] if form.map else [])] for form in self.forms]
        return [f"{self.name}({', '.join(names)})" for names in lists]

    def signature(self) -> inspect.Signature:
        """That of the first form."""
        form, parameter = self.forms[0], inspect.Parameter
        given = [parameter(escaped(name), parameter.POSITIONAL_OR_KEYWORD) for name in form.names]
        given += [parameter(name, parameter.KEYWORD_ONLY, default=None) for name in self.keywords(form)]
        rest = [parameter(form.map, parameter.VAR_KEYWORD)] if form.map and self.is_open(form) else []
        return inspect.Signature(given + rest)

    def keywords(self, form: Form) -> list[str]:
        return [escaped(name) for name, _ in self.options if form.map and name not in form.names]

    def is_open(self, form: Form) -> bool:
        """Whether its keywords are a model's own parameters."""
        return form.map in ("values", "params")

    def example(self) -> str:
        """In Python, or as the script has it if it is more than calls and assignments."""
        parts = re.split(r'("[^"]*")', in_python(self.script))
        for old, new in SPELLINGS:
            parts[::2] = [re.sub(old, new, part) for part in parts[::2]]
        try:
            return ast.unparse(ast.fix_missing_locations(_Example().visit(ast.parse("".join(parts)))))
        except SyntaxError:
            return self.script

    def description(self) -> str:
        parts = [wrapped(self.summary), *(["\n".join(self.usages())] if len(self.forms) > 1 else [])]
        options = "\n".join(f"{escaped(name)}\n{wrapped(doc, '    ')}" for name, doc in self.options)
        parts += [f"Options\n-------\n{options}"] if options else []
        return "\n\n".join(parts)

    def doc(self) -> str:
        return f"{self.description()}\n\nExample\n-------\n{self.example()}"


@dataclass
class Kind:
    """A kind of result."""

    name: str
    noun: str
    properties: list[tuple[str, str]]


_TABLE = json.loads(_core.table())
FUNCTIONS = {
    own["name"]: Function(
        own["name"],
        own["topic"],
        [Form.of(own["name"], *form) for form in own["forms"]],
        own["doc"],
        own["options"],
        own["example"],
    )
    for own in _TABLE["functions"]
    if own["topic"] not in LEFT_OUT and own["name"] not in LEFT_OUT
}
RESULTS = [Kind(**own) for own in _TABLE["kinds"]]


def methods_of(kind: str) -> list[Function]:
    """The functions that are written after a result or a figure of this kind."""
    written = [
        own for own in FUNCTIONS.values() if any(f.is_method and KINDS.get(f.names[0]) == kind for f in own.forms)
    ]
    return written + [FUNCTIONS[name] for name in OF_ALL]
