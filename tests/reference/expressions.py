"""Random expressions. Each is its text, with no more brackets than it needs, and a function that evaluates it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from random import Random
from typing import NamedTuple

from reference import values
from reference.values import BUILTINS, COLORS, OPERATORS, RECORDS, Type, Unfit, Value, checked, in_range, is_list

TYPES = ["int"] * 5 + ["real"] * 3 + ["[int]"] * 3 + ["bool", "string", "Color", "Point", "Bundle"]
TYPES += ["[real]", "[string]", "[Point]", "[Bundle]", "[[int]]"]
INTS = [0, 1, 2, 3, 4, 5, 7, 8, 10, 16, 100, 1009] * 3 + [
    2**31 - 1,
    2**31,
    2**32 + 1,
    3037000500,
    2**53 + 1,
    2**62,
    2**63 - 1,
]
REALS = ["0.0", "0.5", "1.0", "1.5", "2.0", "2.5", "0.1", "3.25", "1e-3", "100.0"] * 2 + ["1e18", "1e308", "inf"]
IF, OR, AND, NOT, COMPARISON, SUM, PRODUCT, MINUS, POWER, ATOM = range(10)
BINDING = {"+": SUM, "-": SUM, "*": PRODUCT, "/": PRODUCT, "%": PRODUCT, "^": POWER}


@dataclass
class Machine:
    """Every name in a program is unique, so one table holds the constants and the state."""

    shared: dict[str, Value] = field(default_factory=dict)
    locals: dict[str, Value] = field(default_factory=dict)
    printed: list[str] = field(default_factory=list)
    budget: int = 0

    def table(self, name: str) -> dict[str, Value]:
        return self.shared if name in self.shared else self.locals

    def spend(self) -> None:
        self.budget -= 1
        if self.budget < 0:
            raise Unfit


class Expr(NamedTuple):
    text: str
    run: Callable[[Machine], Value]
    binding: int = ATOM

    def at(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"


class Variable(NamedTuple):
    name: str
    type: Type
    writable: bool = True


@dataclass
class Function:
    """A recursive one has the depth that is left as its first parameter."""

    name: str
    parameters: list[Variable]
    result: Type | None
    recursive: bool
    body: Callable[[Machine], Value] | None = None

    def call(self, machine: Machine, arguments: list[Value]) -> Value:
        machine.spend()
        callers, machine.locals = machine.locals, {p.name: value for p, value in zip(self.parameters, arguments)}
        result = self.body(machine)
        machine.locals = callers
        return result


class Place(NamedTuple):
    """All of its indices are evaluated before any of them is used."""

    text: str
    name: str
    steps: list[Expr]  # a field is its position

    def change(self, machine: Machine, path: list[int], function: Callable[[Value], Value]) -> None:
        def changed(value: Value, rest: list[int]) -> Value:
            if not rest:
                return function(value)
            at = in_range(rest[0], len(value))
            return (*value[:at], changed(value[at], rest[1:]), *value[at + 1 :])

        table = machine.table(self.name)
        table[self.name] = changed(table[self.name], path)


def constant(text: str, value: Value) -> Expr:
    return Expr(text, lambda _: value, MINUS if text.startswith("-") else ATOM)


def evaluate(machine: Machine, expressions: list[Expr]) -> list[Value]:
    return [expression.run(machine) for expression in expressions]


def applied(text: str, meaning: Callable[..., Value], operands: list[Expr], binding: int = ATOM) -> Expr:
    return Expr(text, lambda machine: checked(meaning(*evaluate(machine, operands))), binding)


def listed(expressions: list[Expr]) -> str:
    return ", ".join(expression.text for expression in expressions)


def widened(whole: Expr) -> Expr:
    return applied(whole.text, float, [whole], whole.binding)


def binary(symbol: str, left: Expr, right: Expr) -> Expr:
    binding = BINDING.get(symbol, COMPARISON)
    sides = {POWER: (ATOM, POWER), COMPARISON: (SUM, SUM)}.get(binding, (binding, binding + 1))
    return applied(f"{left.at(sides[0])} {symbol} {right.at(sides[1])}", OPERATORS[symbol], [left, right], binding)


@cache
def routes(outer: Type, wanted: Type) -> list[list[str]]:
    """The ways from a value down to its parts of the wanted type. A step is a field, or `` for an index."""
    parts = {"": outer[1:-1]} if is_list(outer) else RECORDS.get(outer, {})
    return [[]] * (outer == wanted) + [[step, *rest] for step in parts for rest in routes(parts[step], wanted)]


def field_position(name: str) -> Expr:
    return next(constant(name, list(fields).index(name)) for fields in RECORDS.values() if name in fields)


@dataclass
class Scope:
    """Makes expressions from the names that it holds."""

    random: Random
    variables: list[Variable] = field(default_factory=list)
    functions: list[Function] = field(default_factory=list)
    inside: Function | None = None
    in_loop: bool = False

    def expression(self, type: Type, depth: int) -> Expr:
        makers = [self.read] * 3 + [self.literal]
        if depth > 0:
            makers = [self.read, self.literal, self.choice, self.part, self.call, self.call, self.take, self.builtin]
            makers += [self.operation] * 6 + [self.read, self.builtin]
        while not (made := self.random.choice(makers)(type, depth - 1)):
            pass
        return made

    def operand(self, type: Type, depth: int) -> Expr:
        """For where the type is known, so that an int can stand for a real."""
        widens = type == "real" and self.random.random() < 0.3
        return widened(self.expression("int", depth)) if widens else self.expression(type, depth)

    def literal(self, type: Type, depth: int) -> Expr:
        random = self.random
        sign = random.choice(["", "", "", "-"])
        if is_list(type):
            items = [self.expression(type[1:-1], depth) for _ in range(random.randint(1, 4))]
            if random.random() < 0.15:
                count = random.randint(0, 5)
                return applied(f"fill({count}, {items[0].text})", lambda item: (item,) * count, items[:1])
            return applied(f"[{listed(items)}]", lambda *parts: parts, items)
        if type in RECORDS:
            given = {name: self.operand(of, depth) for name, of in RECORDS[type].items() if random.random() < 0.8}
            fields = [given.get(name) or constant("", values.zero(of)) for name, of in RECORDS[type].items()]
            return applied(f"{type}({', '.join(f'{k}: {v.text}' for k, v in given.items())})", lambda *f: f, fields)
        if type in ("int", "real"):
            text = sign + str(random.choice(INTS if type == "int" else REALS))
            return constant(text, int(text) if type == "int" else float(text))
        value = random.choice(
            {"bool": [False, True], "string": ["", "a", "bc", "é"], "Color": range(len(COLORS))}[type]
        )
        return constant(values.literal(type, value), value)

    def index(self, depth: int) -> Expr:
        if depth < 0 or self.random.random() < 0.4:
            value = self.random.choice([0, 0, 1])
            return constant(str(value), value)
        free = self.expression("int", depth)
        return free if self.random.random() < 0.15 else binary("%", free, constant("2", 2))

    def descend(self, whole: Expr, route: list[str], depth: int) -> Expr:
        for step in route:
            at = field_position(step) if step else self.index(depth)
            text = whole.at(ATOM) + (f".{step}" if step else f"[{at.text}]")
            whole = applied(text, lambda items, index: items[in_range(index, len(items))], [whole, at])
        return whole

    def choose_part(self, type: Type, variables: list[Variable]) -> tuple[str, list[str]] | None:
        found = [(variable.name, route) for variable in variables for route in routes(variable.type, type)]
        return self.random.choices(found, [1 if route else 4 for _, route in found])[0] if found else None

    def read(self, type: Type, depth: int) -> Expr | None:
        if not (part := self.choose_part(type, self.variables)):
            return None
        name, route = part
        return self.descend(Expr(name, lambda machine: machine.table(name)[name]), route, depth)

    def part(self, type: Type, depth: int) -> Expr | None:
        """Of a value that is in no variable."""
        found = [(outer, route) for outer in TYPES for route in routes(outer, type) if route]
        if not found:
            return None
        outer, route = self.random.choice(found)
        return self.descend(self.expression(outer, depth), route, depth)

    def place(self, type: Type, depth: int) -> Place | None:
        if not (part := self.choose_part(type, [variable for variable in self.variables if variable.writable])):
            return None
        name, route = part
        steps = [field_position(step) if step else self.index(depth) for step in route]
        return Place(name + "".join(f".{s}" if s else f"[{at.text}]" for s, at in zip(route, steps)), name, steps)

    def change_list(self, name: str, element: Type, depth: int) -> Expr | None:
        if not (place := self.place(f"[{element}]", depth)):
            return None
        arguments = [self.index(depth)] if name in ("insert", "remove") else []
        arguments += [self.operand(element, depth)] if name in ("push", "push_front", "insert") else []

        def run(machine: Machine) -> Value:
            path, given, results = evaluate(machine, place.steps), evaluate(machine, arguments), []

            def change(items: Value) -> Value:
                results.extend(values.LIST_CHANGES[name](items, *given))
                return results[0]

            place.change(machine, path, change)
            return results[1]

        return Expr(f"{name}({', '.join([place.text, *(argument.text for argument in arguments)])})", run)

    def take(self, type: Type, depth: int) -> Expr | None:
        return self.change_list(self.random.choice(["pop", "pop_front", "remove"]), type, depth)

    def choice(self, type: Type, depth: int) -> Expr:
        test, yes, no = self.expression("bool", depth), self.expression(type, depth), self.expression(type, depth)
        text = f"if {test.at(OR)} then {yes.at(OR)} else {no.text}"
        return Expr(text, lambda machine: (yes if test.run(machine) else no).run(machine), IF)

    def call(self, type: Type | None, depth: int) -> Expr | None:
        if not (fitting := [function for function in self.functions if function.result == type]):
            return None
        function = self.random.choice(fitting)
        arguments = [self.operand(parameter.type, depth) for parameter in function.parameters]
        if function is self.inside:
            left = function.parameters[0].name
            arguments[0] = Expr(f"{left} - 1", lambda machine: machine.locals[left] - 1)
        elif function.recursive:
            arguments[0] = constant("2", 2)
        return Expr(f"{function.name}({listed(arguments)})", lambda m: function.call(m, evaluate(m, arguments)))

    def builtin(self, type: Type, depth: int) -> Expr | None:
        if type not in BUILTINS:
            return None
        name, parameters, meaning = self.random.choice(BUILTINS[type])
        arguments = [self.expression(parameter, depth) for parameter in parameters]
        return applied(f"{name}({listed(arguments)})", meaning, arguments)

    def operands(self, type: Type, depth: int) -> list[Expr]:
        return self.random.sample([self.expression(type, depth), self.operand(type, self.random.choice([0, depth]))], 2)

    def operation(self, type: Type, depth: int) -> Expr | None:
        if type == "bool":
            return self.condition(depth)
        symbols = {"int": "++--**%%~", "real": "++--**//%^~", "string": "+"}.get(type)
        if not symbols:
            return None
        symbol = self.random.choice(symbols)
        if symbol == "~":
            inner = self.expression(type, depth)
            return applied(f"-{inner.at(POWER)}", lambda value: -value, [inner], MINUS)
        if symbol in "/^":
            return binary(symbol, self.operand(type, depth), self.operand(type, depth))
        return binary(symbol, *self.operands(type, depth))

    def condition(self, depth: int) -> Expr:
        word = self.random.choice(["and", "or", "not", "==", "!=", "==", "<", "<=", ">", ">="])
        if word in OPERATORS:
            types = TYPES if word in ("==", "!=") else ["int", "int", "real", "real", "string", "Color"]
            return binary(word, *self.operands(self.random.choice(types), depth))
        a, b = self.expression("bool", depth + 1), self.expression("bool", depth)
        if word == "not":
            return Expr(f"not {a.at(NOT)}", lambda machine: not a.run(machine), NOT)
        if word == "and":
            return Expr(f"{a.at(AND)} and {b.at(NOT)}", lambda machine: a.run(machine) and b.run(machine), AND)
        return Expr(f"{a.at(OR)} or {b.at(AND)}", lambda machine: a.run(machine) or b.run(machine), OR)
