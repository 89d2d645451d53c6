"""Runs a hint in CPython."""

import ast
import functools
import io
import json
import operator
import re
import warnings
from typing import Any

from . import stage
from .stage import LeftOut as LeftOut

# A hint is left out if an operator would give more bits or items, or if it prints more.
MAX_SIZE = 2000
MAX_PRINTED = 400

GROWING = {ast.Add: "add", ast.Mult: "mul", ast.Pow: "pow", ast.LShift: "lshift"}


def size(value: Any) -> int:
    if isinstance(value, str | list):
        return len(value)
    return value.bit_length() if isinstance(value, int) else 0


def guarded(name: str, left: Any, right: Any) -> Any:
    counts = [right] if name in ("pow", "lshift") and left not in (0, 1, -1) else []
    if name == "lshift" or name == "mul" and isinstance(left, str | list):
        counts = [right]
    elif name == "mul" and isinstance(right, str | list):
        counts = [left]
    if any(isinstance(count, int) and count > MAX_SIZE for count in counts):
        raise LeftOut
    result = getattr(operator, name)(left, right)
    if size(result) > MAX_SIZE:
        raise LeftOut
    return result


def short_range(*bounds: int) -> range:
    if range(*bounds)[20:]:
        raise LeftOut
    return range(*bounds)


class Guard(ast.NodeTransformer):
    """Rewrites a hint so that it stops before it takes long."""

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        if type(node.op) not in GROWING:
            return node
        operands = [ast.Constant(GROWING[type(node.op)]), node.left, node.right]
        return ast.Call(ast.Name("guarded", ast.Load()), operands, [])

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        self.generic_visit(node)
        if type(node.op) not in GROWING:
            return node
        # The assignment itself stays as it is, since it may change a list in place.
        old = self.visit(ast.parse(ast.unparse(node.target), mode="eval").body)
        operands = [ast.Constant(GROWING[type(node.op)]), old, node.value]
        node.value = ast.Call(ast.Name("guarded_operand", ast.Load()), operands, [])
        return node

    def visit_For(self, node: ast.For) -> ast.AST:
        # A loop that lengthens its own list never ends.
        self.generic_visit(node)
        node.body.append(ast.Expr(ast.Call(ast.Name("count_turn", ast.Load()), [], [])))
        return node

    def visit_Set(self, node: ast.Set) -> ast.AST:
        # Its order differs from run to run.
        raise LeftOut


def guards() -> dict[str, Any]:
    turns = iter(range(MAX_SIZE))

    def count_turn() -> None:
        if next(turns, None) is None:
            raise LeftOut

    def guarded_operand(name: str, left: Any, right: Any) -> Any:
        # `+=` takes more than `+` does.
        if name != "add" or not isinstance(left, list):
            guarded(name, left, right)
        elif size(left) > MAX_SIZE:
            raise LeftOut
        return right

    return {
        "guarded": guarded,
        "guarded_operand": guarded_operand,
        "count_turn": count_turn,
        "range": short_range,
    }


def run(tree: ast.Module, program_input: str, more: dict[str, Any]) -> str | None:
    printed = io.StringIO()
    functions = {function.__name__: function for function in (len, int, range, enumerate)}
    variables = {
        "__builtins__": {"print": functools.partial(print, file=printed), **functions},
        "program_input": json.loads(program_input),
    }
    try:
        exec(compile(tree, "hint", "exec"), variables | stage.variables() | more)
    except Exception:
        return None
    return printed.getvalue()


def printed_by(hint: str, program_input: str) -> str | None:
    """What the hint prints, or None if it raises an error."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            tree = ast.parse(hint)
        except SyntaxError:
            return None
        run(ast.fix_missing_locations(Guard().visit(ast.parse(hint))), program_input, guards())
        printed = run(tree, program_input, {})
    # The prover escapes text in its own way, and an object's address differs from run to run.
    if printed and (len(printed) > MAX_PRINTED or re.search(r'[\\"\0-\t\v-\x1f]| at 0x', printed)):
        raise LeftOut
    return printed
