"""Work out the values that a Python file assigns, from its syntax tree. Nothing in it is run.

A value that depends on anything outside the file is `Unknown`. That is an error only if it is used.
"""

import ast
import math
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, NamedTuple

from app.errors import InputError, LimitError

MOST_MARKS = 2_000_000
"""The limit is on commas, brackets and the like. Each costs about a kilobyte of syntax tree."""
_MARKS = ",([{\n;+-*/%.<>=|&^~@"
_MOST_BUILT = 50_000_000
"""How many items and characters the file's operations may make. A few lines can double them."""
_LARGEST_NUMBER = 10**300
"""In hexadecimal, Python takes numbers that are too long for it to print."""
_CONSTANTS = {
    f"{module}.{name}": value
    for module in ("math", "numpy")
    for name, value in {"nan": math.nan, "NaN": math.nan, "NAN": math.nan, "inf": math.inf}.items()
}
_SEQUENCES = ("list", "tuple", "numpy.array", "numpy.asarray")
_NUMBERS: dict[str, Callable[[Any], object]] = {
    **dict.fromkeys(("float", "numpy.float64", "numpy.float32", "numpy.float"), float),
    **dict.fromkeys(("int", "numpy.int64", "numpy.int32"), int),
}
_PATH_JOINS = ("os.path.join", "posixpath.join", "pathlib.Path")
_SAME_PATH = ("str", "os.path.abspath", "os.path.expanduser", "os.path.normpath", "numpy.str_")
_HARMLESS = ("print", "len", "pprint.pprint")


class Unknown(NamedTuple):
    line: int
    code: str
    ending: str = ""
    """The text that is known to end it, as a file's name does after an unknown folder."""

    def error(self) -> InputError:
        return InputError(
            f"Line {self.line}: “{self.code:.60}” cannot be worked out without running the file, "
            "which is never done. Write the values out, or save the data set as JSON."
        )


class Entry(dict[Any, Any]):
    """A dictionary that knows where it was written."""

    line = 0


def assigned_values(text: str) -> dict[str, object]:
    """Return the file's variables. Tuples become lists, except as the keys of dictionaries."""
    if sum(map(text.count, _MARKS)) > MOST_MARKS:
        raise LimitError(
            f"It has more than the {MOST_MARKS:,} signs and lines that can be read in a Python "
            "file. Save the data set as JSON."
        )
    try:
        with warnings.catch_warnings(action="ignore"):  # Windows paths have invalid escapes.
            module = ast.parse(text)
        reader = _Reader()
        for statement in module.body:
            reader.take(statement)
    except SyntaxError as error:
        raise InputError(f"Line {error.lineno or 1} is not valid Python: {error.msg}.") from None
    except (RecursionError, MemoryError, ValueError):
        raise InputError(
            "It is nested too deeply, or has a number or a character that cannot be read."
        ) from None
    return reader.variables


def _unknown(node: ast.stmt | ast.expr) -> Unknown:
    return Unknown(node.lineno, ast.unparse(node).partition("\n")[0])


def _is_plain(value: object) -> bool:
    return value is None or isinstance(value, str | int | float)


class _Reader:
    def __init__(self) -> None:
        self.variables: dict[str, object] = {}
        self._imports = {"np": "numpy", "nan": "math.nan", "array": "numpy.array"}
        """The full name of each import. Printed data uses these three without importing them."""
        self._functions: set[str] = set()
        self._built = 0

    def take(self, statement: ast.stmt) -> None:
        match statement:
            case ast.Import(names=names) | ast.ImportFrom(names=names):
                module = getattr(statement, "module", None)
                for alias in names:
                    full_name = f"{module}.{alias.name}" if module else alias.name
                    self._imports[alias.asname or alias.name] = full_name
                    self.variables.pop(alias.asname or alias.name, None)
            case ast.Assign(targets=targets, value=node):
                value = self._value(node)
                for target in targets:
                    self._assign(target, value)
            case ast.AnnAssign(target=target, value=ast.expr() as node):
                self._assign(target, self._value(node))
            case ast.AugAssign(target=target, op=ast.Add(), value=node):
                old, more = self._value(target), self._value(node)
                if isinstance(old, list):
                    self._extend(old, more, statement)
                else:
                    self._assign(target, self._sum(old, more, statement))
            case ast.Expr(value=ast.Call(ast.Attribute(owner, "append" | "extend" as how), [node])):
                items, more = self._value(owner), self._value(node)
                if not isinstance(items, Unknown):
                    self._extend(items, [more] if how == "append" else more, statement)
            case ast.Expr(value=node):
                self._value(node)
            case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
                self._functions.add(name)
            case ast.If(test=test, orelse=[]) if ast.unparse(test) == "__name__ == '__main__'":
                pass  # A data set is imported, so this part has no effect on it.
            case ast.Pass() | ast.Assert():
                pass
            case _:
                raise _unknown(statement).error()

    def _assign(self, target: ast.expr, value: object) -> None:
        match target, value:
            case ast.Name(id=name), _:
                self.variables[name] = value
            case ast.Tuple(elts=targets), list(parts) if len(targets) == len(parts):
                for inner, part in zip(targets, [*parts], strict=True):
                    self._assign(inner, part)
            case ast.Subscript(value=owner, slice=key), _:
                try:
                    self._value(owner)[self._key(key)] = value
                except (TypeError, IndexError):
                    raise _unknown(target).error() from None
            case _:
                raise _unknown(target).error()

    def _extend(self, items: object, more: object, statement: ast.stmt) -> None:
        if not (isinstance(items, list) and isinstance(more, list)):
            raise _unknown(statement).error()
        self._spend(len(more), statement)
        items += more

    def _spend(self, size: int, node: ast.stmt | ast.expr) -> None:
        self._built += size
        if self._built > _MOST_BUILT:
            raise LimitError(f"Line {node.lineno} makes more data than can be read.")

    def _value(self, node: ast.expr) -> Any:  # noqa: ANN401 - whatever the file has
        match node:
            case ast.Constant(value=int(number)) if number > _LARGEST_NUMBER:
                raise InputError(f"Line {node.lineno} has too long a number.")
            case ast.Constant(value=value) if _is_plain(value):
                return value
            case ast.List(elts=items) | ast.Tuple(elts=items):
                if not any(isinstance(item, ast.Starred) for item in items):
                    return [*map(self._value, items)]
            case ast.Dict(keys=keys, values=values) if all(keys):
                pairs = zip(filter(None, keys), values, strict=True)
                return self._entry(node, ((self._key(key), value) for key, value in pairs))
            case ast.Name(id=name) if name in self.variables:
                return self.variables[name]
            case ast.Name() | ast.Attribute() if self._full_name(node) in _CONSTANTS:
                return _CONSTANTS[self._full_name(node)]
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
                if isinstance(number := self._value(operand), int | float):
                    return -number if isinstance(sign, ast.USub) else number
            case ast.BinOp():
                return self._operation(node)
            case ast.JoinedStr(values=parts):
                return self._joined([*map(self._value, parts)], "", node)
            case ast.FormattedValue(value=inner, conversion=-1, format_spec=None):
                return self._value(inner)
            case ast.Subscript(value=owner, slice=ast.Constant() | ast.Name() as key):
                if isinstance(holder := self._value(owner), list | dict):
                    with suppress(LookupError, TypeError):
                        return holder[self._key(key)]
                return _unknown(node)
            case ast.Call():
                return self._call(node)
        return self._passed_over(node)

    def _passed_over(self, node: ast.expr) -> Unknown:
        """Return the expression as unknown. Refuse it if it could change the data unseen."""
        inner = [*ast.walk(node)]
        names = {part.id for part in inner if isinstance(part, ast.Name)}
        reaches_data = names & {*self._functions, "exec", "eval", "globals", "vars"} or any(
            isinstance(self.variables.get(name), list | dict) for name in names
        )
        if reaches_data or any(isinstance(part, ast.NamedExpr) for part in inner):
            raise _unknown(node).error()
        return _unknown(node)

    def _full_name(self, node: ast.expr) -> str:
        """Return a dotted name as it would be without any alias, or nothing for other code."""
        match node:
            case ast.Name(id=name) if name not in self.variables and name not in self._functions:
                return self._imports.get(name, name)
            case ast.Attribute(value=owner, attr=name) if prefix := self._full_name(owner):
                return f"{prefix}.{name}"
        return ""

    def _key(self, node: ast.expr) -> Any:  # noqa: ANN401 - a key or an index
        key = self._value(node)
        if isinstance(key, list) and len(key) <= 2 and all(map(_is_plain, key)):
            return tuple(key)
        if not _is_plain(key):
            raise _unknown(node).error()
        return key

    def _entry(self, node: ast.expr, members: Iterable[tuple[object, ast.expr]]) -> Entry:
        """Refuse a repeated key. Python would keep the last value, and so lose a vote."""
        entry = Entry()
        entry.line = node.lineno
        for key, value in members:
            if key in entry:
                raise InputError(f"Line {value.lineno}: a dictionary has “{key!s:.60}” twice.")
            entry[key] = self._value(value)
        return entry

    def _operation(self, node: ast.BinOp) -> object:
        left, right = self._value(node.left), self._value(node.right)
        match node.op, left, right:
            case ast.Add(), _, _:
                return self._sum(left, right, node)
            case ast.Mult(), list(), int() if isinstance(node.left, ast.List):
                self._spend(len(left) * max(right, 0), node)
                return left * max(right, 0) if left else []
            case ast.Sub() | ast.Mult() | ast.Div(), int() | float(), int() | float():
                with suppress(ArithmeticError):
                    if isinstance(node.op, ast.Div):
                        return left / right
                    if isinstance(node.op, ast.Sub):
                        return self._sum(left, -right, node)
                    return float(left) * right
            case ast.Div(), str() | Unknown(), str():
                return self._joined([left, right], "/", node)
            case ast.Mod(), str(), _:
                values = right if isinstance(right, list) else [right]
                return self._filled(left.replace("%d", "%s"), "%s", values, node)
        return _unknown(node)

    def _sum(self, left: object, right: object, node: ast.stmt | ast.expr) -> object:
        if isinstance(left, int | float) and isinstance(right, int | float):
            if max(abs(left), abs(right)) <= _LARGEST_NUMBER:
                return left + right
        elif isinstance(left, list) and isinstance(right, list):
            self._spend(len(left) + len(right), node)
            return left + right
        elif isinstance(left, str | Unknown) and isinstance(right, str | Unknown):
            return self._joined([left, right], "", node)
        return _unknown(node)

    def _joined(self, parts: list[Any], separator: str, node: ast.stmt | ast.expr) -> object:
        """Join texts. If the first is unknown, the rest is the known ending."""
        start = parts[0] if parts and isinstance(parts[0], Unknown) else None
        known = [start.ending, *parts[1:]] if start else parts
        if not all(map(_is_plain, known)):
            return _unknown(node)
        texts = [*map(str, known)]
        self._spend(sum(map(len, texts)) + len(texts), node)
        text = separator.join(texts)
        return start._replace(ending=text) if start else text

    def _filled(self, template: str, mark: str, values: list[Any], node: ast.expr) -> object:
        """Fill in a template whose only marks are plain ones."""
        self._spend(len(template), node)
        pieces = template.split(mark)
        if any(mark[0] in piece for piece in pieces) or len(pieces) != len(values) + 1:
            return _unknown(node)
        parts = [part for pair in zip(pieces, [*values, ""], strict=True) for part in pair]
        return self._joined(parts[1:] if not parts[0] else parts, "", node)

    def _call(self, node: ast.Call) -> object:
        name = self._full_name(node.func)
        if name == "dict" and not node.args and all(word.arg for word in node.keywords):
            return self._entry(node, ((word.arg, word.value) for word in node.keywords))
        if name in _HARMLESS:
            for argument in node.args:
                self._value(argument)
            return _unknown(node)
        if node.keywords or not node.args:
            return self._passed_over(node)
        first, *rest = values = [*map(self._value, node.args)]
        match node.func:
            case ast.Attribute(value=ast.Constant(value=str(template)), attr="format"):
                return self._filled(template, "{}", values, node)
        if name in _PATH_JOINS:
            return self._joined([part for part in values if part != ""], "/", node)
        if name in _SAME_PATH and not rest:
            return self._joined(values, "", node)
        if name in _SEQUENCES and isinstance(first, list) and not rest:
            self._spend(len(first), node)
            return [*first]
        if name in _NUMBERS and not rest:
            with suppress(TypeError, ValueError, OverflowError):
                return _NUMBERS[name](first)
        unknown = self._passed_over(node)
        if name.endswith("resource_path"):  # VMAF and sureal find their own folders so.
            return self._joined([Unknown(node.lineno, ast.unparse(node.func)), *values], "/", node)
        return unknown
