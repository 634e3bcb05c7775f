"""What a notebook's code says, whatever its comments and its layout."""

import ast
import hashlib
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass

from IPython.core.inputtransformer2 import TransformerManager

OUR_SOLVERS = (
    *("solvers", "plan", "beyond", "symbolic.store", "symbolic.online"),
    *("paper.method", "paper.own_tables", "paper.results", "tools.lab.our_steps", "tools.lab.steps"),
)
GIVEN = {"g", "C"}  # the handout defines these for everyone
MAGICS_AROUND_CODE = re.compile(r"(?m)^%%(?:time|capture|prun)\b.*|(^ *|= *)%(?:time|prun) +")


def parsed(cell: str) -> list[ast.stmt]:
    """IPython would turn the code under a magic such as %%time into a string, so those magics are taken off."""
    cell = MAGICS_AROUND_CODE.sub(r"\1", cell)
    blank_lines = len(cell) - len(cell.lstrip("\n"))  # IPython drops them, but a line's number counts them
    return ast.parse("\n" * blank_lines + TransformerManager().transform_cell(cell)).body


def statements(cells: Iterable[str]) -> list[ast.stmt]:
    """A cell that Python cannot read has none."""
    found = []
    for cell in cells:
        with suppress(SyntaxError, ValueError, RecursionError):
            found += parsed(cell)
    return found


def defined_by(statement: ast.stmt) -> set[str]:
    if isinstance(statement, ast.FunctionDef):
        return {statement.name}
    return {node.id for node in ast.walk(statement) if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}


def _full_names(code: list[ast.stmt]) -> Iterator[str]:
    """Of all that the code imports, or reaches as an attribute of that."""
    nodes = [node for statement in code for node in ast.walk(statement)]
    imported: dict[str, str] = {}
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
            imported |= {alias.asname: alias.name for alias in node.names if alias.asname}
        elif isinstance(node, ast.ImportFrom):
            imported |= {alias.asname or alias.name: f"{node.module}.{alias.name}" for alias in node.names}
    yield from imported.values()
    for node in nodes:
        if isinstance(node, ast.Attribute):
            first, _, rest = ast.unparse(node).partition(".")
            yield f"{imported.get(first, first)}.{rest}"


def solvers_used(code: list[ast.stmt]) -> list[str]:
    names = [f"{name}." for name in _full_names(code)]
    return [f"dcw_lib.{ours}" for ours in OUR_SOLVERS if any(name.startswith(f"dcw_lib.{ours}.") for name in names)]


@dataclass(frozen=True)
class Fingerprint:
    digest: str
    size: int  # in names, numbers and operations


def _definition(name: str, code: list[ast.stmt], before: int) -> int | None:
    places = [place for place in range(before) if name in defined_by(code[place])]
    return places[-1] if places else None


def _with_what_it_uses(place: int, code: list[ast.stmt]) -> set[int]:
    """A statement, and the earlier ones that define its names."""
    found, waiting = set(), {place}
    while waiting:
        found.add(place := waiting.pop())
        nodes = list(ast.walk(code[place]))
        names = {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load)} - GIVEN
        if isinstance(code[place], ast.FunctionDef):
            names -= {node.arg for node in nodes if isinstance(node, ast.arg)}
            names -= {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
        definitions = {_definition(name, code, place) for name in names}
        waiting |= {each for each in definitions if each is not None} - found
    return found


def _without_wording(tree: ast.Module) -> ast.Module:
    """Without docstrings and annotations, and with a number in the place of each name that the code itself gives."""
    given: dict[str, str] = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef):
            node.name, node.returns = given.setdefault(node.name, f"name_{len(given)}"), None
            if ast.get_docstring(node) is not None:
                del node.body[0]
        elif isinstance(node, ast.arg):
            node.arg, node.annotation = given.setdefault(node.arg, f"name_{len(given)}"), None
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            given.setdefault(node.id, f"name_{len(given)}")
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            node.id = given.get(node.id, node.id)
    return tree


def fingerprint(name: str, code: list[ast.stmt]) -> Fingerprint | None:
    """Of a step's function with its derivation. None for the stub, a borrowed step, or a step that is not there."""
    place = _definition(name, code, len(code))
    if place is None or any(word in ast.unparse(code[place]) for word in ("NotImplementedError", ".borrow(")):
        return None
    source = "\n".join(ast.unparse(code[each]) for each in sorted(_with_what_it_uses(place, code)))
    tree = _without_wording(ast.parse(source))
    size = sum(isinstance(node, ast.expr) for node in ast.walk(tree))
    return Fingerprint(hashlib.sha256(ast.unparse(tree).encode(errors="replace")).hexdigest()[:16], size)
