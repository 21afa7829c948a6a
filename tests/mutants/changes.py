"""The small changes that can be made to a source file, and a seeded sample of them.

mutmut is not used. It cannot change code outside functions, where the rules' thresholds are, and it picks tests by
function, where nearly every scenario runs the same functions. It also numbers its mutants by position, so a sample of
them would shift with each edit.

Every node of every file is offered to every operator. Text, annotations and imports have no operator.
"""

import ast
import copy
import hashlib
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

COMPARISONS = {
    ast.Lt: (ast.LtE, ast.GtE), ast.LtE: (ast.Lt, ast.Gt), ast.Gt: (ast.GtE, ast.LtE), ast.GtE: (ast.Gt, ast.Lt),
    ast.Eq: (ast.NotEq,), ast.NotEq: (ast.Eq,), ast.Is: (ast.IsNot,), ast.IsNot: (ast.Is,),
    ast.In: (ast.NotIn,), ast.NotIn: (ast.In,),
}  # fmt: skip
OPERATORS = {
    ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.FloorDiv, ast.FloorDiv: ast.Mult, ast.Div: ast.Mult,
    ast.Mod: ast.FloorDiv, ast.Pow: ast.Mult, ast.BitAnd: ast.BitOr, ast.BitOr: ast.BitAnd, ast.BitXor: ast.BitOr,
    ast.LShift: ast.RShift, ast.RShift: ast.LShift, ast.And: ast.Or, ast.Or: ast.And,
}  # fmt: skip
OPPOSITES = {"min": "max", "max": "min", "any": "all", "all": "any"}


@dataclass(frozen=True)
class Mutant:
    path: Path
    source: str = field(repr=False)
    scope: str  # the function or class around it
    line: int
    change: str
    repeat: int  # how many times the same change comes earlier in its scope
    node: int  # positions in `ast.walk`
    statement: int
    replacement: ast.AST

    def tree(self):
        tree = ast.parse(self.source)
        return rewrite(tree, {self.node: lambda node: ast.copy_location(self.replacement, node)})


def rewrite(tree, edits):
    """Puts `edit(node)` in place of the node at each position that `edits` gives."""
    chosen = {node: edits[at] for at, node in enumerate(ast.walk(tree)) if at in edits}

    class Rewriter(ast.NodeTransformer):
        def visit(self, node):
            self.generic_visit(node)
            return chosen[node](node) if node in chosen else node

    return ast.fix_missing_locations(Rewriter().visit(tree))


def mutants_of(path):
    source = path.read_text()
    tree = ast.parse(source)
    position = {node: at for at, node in enumerate(ast.walk(tree))}
    seen = Counter()
    for node, statement, scope in _code(tree, None, ""):
        for replacement in _replacements(node):
            change = f"{ast.unparse(node)}  ->  {ast.unparse(replacement)}"
            yield Mutant(
                path, source, scope, node.lineno, change, seen[scope, change], position[node], position[statement],
                replacement,
            )  # fmt: skip
            seen[scope, change] += 1


def sample(mutants, seed, size):
    """Those with the lowest hashes. No line number is hashed, so an edit moves only the mutants that it touches."""

    def draw(mutant):
        name = (seed, mutant.path.parts[-2:], mutant.scope, mutant.change, mutant.repeat)
        return hashlib.sha256(repr(name).encode()).digest()

    return sorted(sorted(mutants, key=draw)[:size], key=lambda mutant: (mutant.path, mutant.line))


def _code(node, statement, scope):
    """Each node outside annotations, with the statement and the scope that hold it."""
    if isinstance(node, ast.stmt):
        statement = node
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        scope = f"{scope}.{node.name}".lstrip(".")
    yield node, statement, scope
    annotations = getattr(node, "annotation", None), getattr(node, "returns", None)
    for child in ast.iter_child_nodes(node):
        if child not in annotations:
            yield from _code(child, statement, scope)


def _replacements(node):
    match node:
        case ast.Compare(ops=ops):
            for at, op in enumerate(ops):
                for other in COMPARISONS[type(op)]:
                    yield _with(node, ops=[*ops[:at], other(), *ops[at + 1 :]])
        case ast.BinOp(op=op) | ast.BoolOp(op=op):
            yield _with(node, op=OPERATORS[type(op)]())
        case ast.AugAssign(op=op):
            yield _with(node, op=OPERATORS[type(op)]())
            yield ast.Pass()
        case ast.UnaryOp(operand=operand):
            yield operand
        case ast.Constant(value=bool(value)):
            yield ast.Constant(not value)
        case ast.Constant(value=int(value)):
            yield ast.Constant(value + 1)
        case ast.Call(func=ast.Name(id=name)) if name in OPPOSITES:
            yield _with(node, func=ast.Name(OPPOSITES[name], ast.Load()))
        case ast.Return(value=None | ast.Constant(value=None)):
            yield ast.Pass()
        case ast.Return():
            yield ast.Return(ast.Constant(None))
        case ast.Expr(value=ast.Call()) | ast.Raise() | ast.Delete() | ast.Break() | ast.Continue():
            yield ast.Pass()
        # Dropping an assignment to a plain name would mostly give a NameError, which any test catches.
        case ast.Assign(targets=[ast.Attribute() | ast.Subscript(), *_]):
            yield ast.Pass()


def _with(node, **fields):
    changed = copy.copy(node)
    vars(changed).update(fields)
    return changed
