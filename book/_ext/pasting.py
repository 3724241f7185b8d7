"""Find the source of just those helpers in `bookkit` that a cell needs, for `downloads` to paste above it."""

import ast
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

# Ruff wraps a long import in brackets, over several lines.
IMPORT = re.compile(r"^from bookkit\.\w+ import (?:\([^)]*\))?.*\n?", re.M)
UNPASTED = re.compile(r"^ *((?:from|import) (?:bookkit|myst_nb)\b.*)", re.M)
# Only a build shares results between pages, so a notebook needs neither this decorator nor its module.
SHARED = re.compile(r"^@shared\n", re.M)

Pieces = dict[ast.stmt, str]  # the statements at the top level of a module, each with its source


def helpers_for(code: str, folder: Path) -> list[str]:
    """The source of what the code imports from `bookkit`, and of what that uses in turn, with imports first."""
    sources = dict.fromkeys(follow(pieces("".join(IMPORT.findall(code))), folder))
    return sorted(sources, key=lambda source: not source.startswith(("import ", "from ")))


def follow(wanted: Pieces, folder: Path) -> Iterator[str]:
    """The sources in order, with each import of helpers replaced by the pieces that define them."""
    for statement, source in wanted.items():
        if isinstance(statement, ast.ImportFrom) and (name := statement.module or "").startswith("bookkit."):
            module = (folder / f"{name.removeprefix('bookkit.')}.py").read_text(encoding="utf-8")
            yield from follow(reachable(pieces(SHARED.sub("", module)), defined_by(statement)), folder)
        else:
            yield source


def reachable(module: Pieces, names: set[str]) -> Pieces:
    """The pieces that define the names, those that define nothing and so are settings, and all that these use."""
    while True:
        kept = [piece for piece in module if defined_by(piece) & names or not defined_by(piece)]
        used = names | names_in(kept, ast.Load)
        if used == names:
            return {piece: module[piece] for piece in kept}
        names = used


def pieces(source: str) -> Pieces:
    found, lines, start = {}, source.splitlines(), 0
    module = ast.parse(source)
    for statement in module.body:
        found[statement] = "\n".join(lines[start : statement.end_lineno]).strip()  # with the comments above it
        start = statement.end_lineno or 0
    if ast.get_docstring(module):
        del found[module.body[0]]  # it describes the whole, and only a part is pasted
    return found


def defined_by(statement: ast.stmt) -> set[str]:
    if isinstance(statement, (ast.Import, ast.ImportFrom)):
        return {alias.asname or alias.name.partition(".")[0] for alias in statement.names}
    if isinstance(statement, (ast.FunctionDef, ast.ClassDef)):
        return {statement.name}
    return names_in([statement], ast.Store)


def names_in(statements: Iterable[ast.stmt], context: type[ast.expr_context]) -> set[str]:
    nodes = (node for statement in statements for node in ast.walk(statement))
    return {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, context)}
