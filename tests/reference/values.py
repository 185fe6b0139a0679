"""The values and operations of the language, in Python. Lists and records are tuples, so nothing is ever shared."""

import math
import operator
from collections.abc import Callable
from typing import Any

Type = str  # as written: `int`, `[Point]`
Value = Any

COLORS = ("RED", "GREEN", "BLUE")
RECORDS = {
    "Point": {"x": "int", "y": "real"},
    "Bundle": {"name": "string", "at": "Point", "items": "[int]", "color": "Color"},
}
DECLARATIONS = f"enum Color {{ {', '.join(COLORS)} }}\n" + "".join(
    f"record {name} {{ {' '.join(f'{field}: {type};' for field, type in fields.items())} }}\n"
    for name, fields in RECORDS.items()
)
LONGEST = 40  # of a list or a string


class Fault(Exception):
    """A run-time error. The text is a part of devsim's message."""


class Unfit(Exception):
    """The program grows too much, or does what the language leaves open."""


def is_list(type: Type) -> bool:
    return type.startswith("[")


def zero(type: Type) -> Value:
    if type in RECORDS:
        return tuple(map(zero, RECORDS[type].values()))
    return {"int": 0, "real": 0.0, "bool": False, "string": "", "Color": 0}.get(type, ())


def literal(type: Type, value: Value) -> str:
    if is_list(type):
        return f"[{', '.join(literal(type[1:-1], item) for item in value)}]"
    if type in RECORDS:
        fields = (f"{name}: {literal(of, part)}" for (name, of), part in zip(RECORDS[type].items(), value))
        return f"{type}({', '.join(fields)})"
    if type == "string":
        return '"' + value.replace("\\", "\\\\").replace('"', '\\"') + '"'
    return COLORS[value] if type == "Color" else repr(value).lower().removesuffix(".0")


def show(type: Type, value: Value) -> str:
    return value if type == "string" else literal(type, value)


def equal(a: Value, b: Value) -> bool:
    """Python's own comparison of tuples would call a NaN equal to itself."""
    return len(a) == len(b) and all(map(equal, a, b)) if isinstance(a, tuple) else a == b


def checked(value: Value) -> Value:
    if isinstance(value, int) and not -(2**63) <= value < 2**63:
        raise Fault("overflow")
    if isinstance(value, (str, tuple)) and len(value) > LONGEST:
        raise Unfit
    return value


def in_range(index: int, length: int) -> int:
    if not 0 <= index < length:
        raise Fault("out of range")
    return index


def divisor(value: int) -> int:
    if value == 0:
        raise Fault("division by zero")
    return value


def divide(a: float, b: float) -> float:
    return a / b if b else a * math.copysign(math.inf, b)


def modulo(a: Value, b: Value) -> Value:
    return a % divisor(b) if isinstance(a, int) else a % b if b else math.nan


def whole(rounding: Callable[[float], int]) -> Callable[[float], int]:
    def convert(value: float) -> int:
        if not math.isfinite(value):
            raise Fault("not a number" if math.isnan(value) else "overflow")
        return rounding(value)

    return convert


def nearest(value: float) -> int:
    """Halves go away from zero."""
    fraction = value - math.trunc(value)
    return math.trunc(value) + (fraction >= 0.5) - (fraction <= -0.5)


def ordered(choose: Callable[[Value, Value], Value]) -> Callable[[Value, Value], Value]:
    def apply(a: Value, b: Value) -> Value:
        if a != a or b != b or (a == b and repr(a) != repr(b)):  # NaN, or the two zeros
            raise Unfit
        return choose(a, b)

    return apply


def from_libm(function: Callable[..., float]) -> Callable[..., float]:
    def apply(*arguments: float) -> float:
        try:
            return function(*arguments)
        except (ValueError, OverflowError):
            raise Unfit from None

    return apply


def total(items: tuple[Value, ...], result: Value) -> Value:
    for item in items:
        result = checked(result + item)
    return result


OPERATORS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": divide,
    "%": modulo,
    "^": from_libm(math.pow),
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": equal,
    "!=": lambda a, b: not equal(a, b),
}

# By the type of the result: the name, the types of the parameters, and the meaning.
BUILTINS: dict[Type, list[tuple[str, list[Type], Callable[..., Value]]]] = {
    "int": [
        ("div", ["int", "int"], lambda a, b: a // divisor(b)),
        ("div", ["int", "int"], lambda a, b: a // divisor(b)),
        ("abs", ["int"], abs),
        ("min", ["int", "int"], min),
        ("max", ["int", "int"], max),
        ("floor", ["real"], whole(math.floor)),
        ("ceil", ["real"], whole(math.ceil)),
        ("round", ["real"], whole(nearest)),
        ("sum", ["[int]"], lambda items: total(items, 0)),
        *(("len", [type], len) for type in ("[int]", "[Bundle]", "[[int]]", "string")),
    ],
    "real": [
        ("abs", ["real"], abs),
        ("min", ["real", "real"], ordered(min)),
        ("max", ["real", "real"], ordered(max)),
        ("real", ["int"], float),
        ("sum", ["[real]"], lambda items: total(items, 0.0)),
        ("atan2", ["real", "real"], math.atan2),
        *((name, ["real"], from_libm(getattr(math, name))) for name in ("sqrt", "exp", "log", "sin", "tanh")),
    ],
    "bool": [
        ("contains", [f"[{type}]", type], lambda items, wanted: any(equal(item, wanted) for item in items))
        for type in ("int", "string", "Point")
    ],
    "string": [
        ("str", [type], lambda value, type=type: show(type, value))
        for type in ("int", "real", "bool", "Color", "[int]", "Point")
    ],
}


def pop(items: tuple[Value, ...], index: int) -> tuple[tuple[Value, ...], Value]:
    if not items:
        raise Fault("empty")
    return remove(items, index % len(items))


def remove(items: tuple[Value, ...], index: int) -> tuple[tuple[Value, ...], Value]:
    return items[: in_range(index, len(items))] + items[index + 1 :], items[index]


def insert(items: tuple[Value, ...], index: int, item: Value) -> tuple[tuple[Value, ...], None]:
    return checked((*items[: in_range(index, len(items) + 1)], item, *items[index:])), None


# Each gives the new list and its result.
LIST_CHANGES: dict[str, Callable[..., tuple[tuple[Value, ...], Value]]] = {
    "push": lambda items, item: insert(items, len(items), item),
    "push_front": lambda items, item: insert(items, 0, item),
    "insert": insert,
    "clear": lambda items: ((), None),
    "pop": lambda items: pop(items, -1),
    "pop_front": lambda items: pop(items, 0),
    "remove": remove,
}
