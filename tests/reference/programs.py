"""Seeded random programs, with what each must print.

A program is run as it is written, one statement at a time. A statement that fails is nearly always thrown away, so that
programs get far. `PYTHONPATH=tests python3 -m reference.programs SEED` prints one as a file for tests/lang.
"""

import itertools
import sys
from collections.abc import Callable, Iterable
from dataclasses import replace
from random import Random
from typing import NamedTuple

from reference.expressions import TYPES, Expr, Function, Machine, Scope, Variable, binary, constant, evaluate, listed
from reference.values import DECLARATIONS, OPERATORS, Fault, Type, Unfit, Value, checked, is_list, show

Exit = tuple[str, Value] | None  # break, continue or return, and the value returned


class Stmt(NamedTuple):
    text: str
    run: Callable[[Machine], Exit]


def sequence(statements: list[Stmt]) -> Stmt:
    lines = "".join(f"  {line}\n" for statement in statements for line in statement.text.splitlines())
    return Stmt(f"{{\n{lines}}}", lambda machine: next(filter(None, (s.run(machine) for s in statements)), None))


def dropped(expression: Expr | None) -> Stmt | None:
    def run(machine: Machine) -> None:
        expression.run(machine)

    return expression and Stmt(f"{expression.text};", run)


def printing(types: list[Type], arguments: list[Expr]) -> Stmt:
    def run(machine: Machine) -> None:
        machine.printed.append(" ".join(map(show, types, evaluate(machine, arguments))))

    return Stmt(f"print({listed(arguments)});", run)


def printing_all(variables: list[Variable]) -> Stmt:
    reads = [Expr(name, lambda machine, name=name: machine.table(name)[name]) for name, _, _ in variables]
    return printing([variable.type for variable in variables], reads)


def conditional(test: Expr, yes: Stmt, no: Stmt | None = None) -> Stmt:
    text = f"if {test.at(1)} {yes.text}" + (f" else {no.text}" if no else "")
    return Stmt(text, lambda machine: yes.run(machine) if test.run(machine) else no and no.run(machine))


def loop(head: str, name: str, turns: Callable[[Machine], Iterable[Value]], body: Stmt) -> Stmt:
    def run(machine: Machine) -> Exit:
        for machine.locals[name] in turns(machine):
            machine.spend()
            left = body.run(machine)
            if left and left[0] != "continue":
                return left if left[0] == "return" else None
        return None

    return Stmt(f"{head} {body.text}", run)


def nested(scope: Scope, *more: Variable, **changes: object) -> Scope:
    return replace(scope, variables=[*scope.variables, *more], **changes)


class Writer:
    """Makes statements and functions. A `let` adds its name to the scope."""

    def __init__(self, random: Random) -> None:
        self.random, self.numbers = random, itertools.count()

    def variable(self, prefix: str, type: Type | None = None, writable: bool = True) -> Variable:
        return Variable(f"{prefix}{next(self.numbers)}", type or self.random.choice(TYPES), writable)

    def depth(self) -> int:
        return self.random.choice([0, 1, 1, 2, 2, 3])

    def statement(self, scope: Scope, nesting: int) -> Stmt:
        makers = [self.let, self.assign, self.assign, self.update, self.update, self.change, self.print, self.call]
        if nesting > 0:
            makers += [self.branch, self.count, self.walk, self.repeat, self.jump]
        while not (made := self.random.choice(makers)(scope, nesting - 1)):
            pass
        return made

    def block(self, scope: Scope, nesting: int) -> Stmt:
        return sequence([self.statement(scope, nesting) for _ in range(self.random.randint(1, 3))])

    def let(self, scope: Scope, _: int) -> Stmt:
        name, type, _ = variable = self.variable("v")
        typed = self.random.random() < 0.3
        value = (scope.operand if typed else scope.expression)(type, self.depth())
        scope.variables.append(variable)
        text = f"let {name}{f': {type}' * typed} = {value.text};"
        return Stmt(text, lambda machine: machine.locals.update({name: value.run(machine)}))

    def store(self, scope: Scope, type: Type, symbol: str) -> Stmt | None:
        if not (place := scope.place(type, self.depth() - 1)):
            return None
        value = scope.operand(type, self.depth())

        def run(machine: Machine) -> None:
            new = value.run(machine)
            path = evaluate(machine, place.steps)
            place.change(machine, path, lambda old: checked(OPERATORS[symbol](old, new)) if symbol else new)

        return Stmt(f"{place.text} {symbol}= {value.text};", run)

    def assign(self, scope: Scope, _: int) -> Stmt | None:
        return self.store(scope, self.random.choice(TYPES), "")

    def update(self, scope: Scope, _: int) -> Stmt | None:
        type, symbols = self.random.choice([("int", "+-*"), ("int", "+"), ("real", "+-*/"), ("string", "+")])
        return self.store(scope, type, self.random.choice(symbols))

    def change(self, scope: Scope, _: int) -> Stmt | None:
        name = self.random.choice(
            ["push", "push", "push_front", "insert"] * 3 + ["pop", "pop_front", "remove", "clear"]
        )
        return dropped(scope.change_list(name, self.random.choice(list(filter(is_list, TYPES)))[1:-1], self.depth()))

    def print(self, scope: Scope, _: int) -> Stmt:
        types = self.random.choices(TYPES, k=self.random.randint(1, 2))
        return printing(types, [scope.expression(type, self.depth()) for type in types])

    def call(self, scope: Scope, _: int) -> Stmt | None:
        return dropped(scope.call(self.random.choice([None, self.random.choice(TYPES)]), self.depth()))

    def branch(self, scope: Scope, nesting: int) -> Stmt:
        no = self.random.choice([None, self.block, self.branch])
        return conditional(
            scope.condition(self.depth()), self.block(nested(scope), nesting), no and no(nested(scope), nesting)
        )

    def leave(self, scope: Scope, word: str) -> Stmt:
        if word == "return" and scope.inside.result:
            value = scope.operand(scope.inside.result, self.depth())
            return Stmt(f"return {value.text};", lambda machine: (word, value.run(machine)))
        return Stmt(f"{word};", lambda _: (word, None))

    def jump(self, scope: Scope, nesting: int) -> Stmt | None:
        if not (words := ["break", "continue"] * scope.in_loop + ["return"] * bool(scope.inside)):
            return None
        inner = nested(scope)
        body = [self.statement(inner, nesting), self.leave(inner, self.random.choice(words))]
        return conditional(scope.condition(1), sequence(body))

    def count(self, scope: Scope, nesting: int) -> Stmt:
        variable = self.variable("i", "int")
        first, end = scope.index(0), binary("%", scope.expression("int", 1), constant("6", 6))
        body = self.block(nested(scope, variable, in_loop=True), nesting)
        head = f"for {variable.name} in {first.at(1)}..{end.text}"
        return loop(head, variable.name, lambda machine: range(*evaluate(machine, [first, end])), body)

    def walk(self, scope: Scope, nesting: int) -> Stmt:
        type = self.random.choice(list(filter(is_list, TYPES)))
        variable, items = self.variable("e", type[1:-1]), scope.expression(type, self.random.randint(0, 1))
        body = self.block(nested(scope, variable, in_loop=True), nesting)
        return loop(f"for {variable.name} in {items.at(1)}", variable.name, items.run, body)

    def repeat(self, scope: Scope, nesting: int) -> Stmt:
        counter = self.variable("w", "int", False)
        name, test = counter.name, scope.condition(1)
        body = self.block(nested(scope, counter, in_loop=True), nesting)
        counted = Stmt(body.text.replace("{", f"{{\n  {name} += 1;", 1), body.run)
        head = f"let {name} = 0;\nwhile {name} < 3 and {test.at(3)}"
        return loop(head, name, lambda machine: itertools.takewhile(lambda _: test.run(machine), [1, 2, 3]), counted)

    def function(self, outer: Scope) -> str:
        result, recursive = self.random.choice([None, *TYPES]), self.random.random() < 0.25
        parameters = [self.variable("d", "int", False)] * recursive
        parameters += [self.variable("a") for _ in range(self.random.randint(0, 3))]
        function = Function(f"f{next(self.numbers)}", parameters, result, recursive)
        scope, body = nested(outer, *parameters, inside=function), []
        if recursive:
            left = parameters[0].name
            at_bottom = Expr(f"{left} <= 0", lambda machine: machine.locals[left] <= 0)
            body.append(conditional(at_bottom, sequence([self.leave(scope, "return")])))
            scope.functions = [*scope.functions, *[function] * 4]
            body.append(dropped(replace(scope, functions=[function]).call(result, 0)))
        body += [self.statement(scope, 2) for _ in range(self.random.choice([0, 1, 1, 2, 3]))]
        block = sequence(body + [self.leave(scope, "return")] * bool(result))
        function.body = lambda machine: (block.run(machine) or (None, None))[1]
        outer.functions.append(function)
        signature = ", ".join(f"{name}: {type}" for name, type, _ in parameters)
        return f"fn {function.name}({signature}){f': {result}' if result else ''} {block.text}\n"


class Program:
    """`source` prints the lines in `printed`. Then it ends, or fails with a message that holds `fault`."""

    def __init__(self, seed: int) -> None:
        self.random = Random(seed)
        self.writer, self.machine, self.fault = Writer(self.random), Machine(), None
        top = Scope(self.random)
        text = DECLARATIONS + "".join(f"const {self.declare(top, False)};\n" for _ in range(3))
        text += "".join(self.writer.function(top) for _ in range(3))
        model = nested(top, functions=list(top.functions))
        text += f"atomic Program({', '.join(self.declare(model, False) for _ in range(2))}) {{\n"
        text += "".join(f"state {self.declare(model, True)};\n" for _ in range(8))
        text += "".join(self.writer.function(model) for _ in range(5))
        text += f"init {self.transition(model)}\n"
        text += "".join(f"phase p{k} {{ after 1 -> p{k + 1} {self.transition(model)} }}\n" for k in range(2))
        self.source, self.printed = text + "phase p2;\n}\n", self.machine.printed

    def attempt(self, run: Callable[[Machine], object], may_fail: bool) -> bool:
        """Keeps what it did only if it is to be a part of the program."""
        trial = Machine(dict(self.machine.shared), dict(self.machine.locals), list(self.machine.printed), 100)
        try:
            run(trial)
        except Unfit:
            return False
        except Fault as fault:
            if not may_fail:
                return False
            self.fault = str(fault)
        self.machine = trial
        return True

    def declare(self, scope: Scope, writable: bool) -> str:
        name, type, _ = variable = self.writer.variable("s" if writable else "k", writable=writable)
        readable = Scope(self.random, [Variable(other.name, other.type, False) for other in scope.variables])
        while True:
            value = readable.operand(type, 1)
            if self.attempt(lambda machine: machine.shared.update({name: value.run(machine)}), False):
                scope.variables.append(variable)
                return f"{name}: {type} = {value.text}"

    def transition(self, model: Scope) -> str:
        scope, kept = nested(model), []
        while len(kept) < 12 and not self.fault:
            trial = nested(scope)
            statement = self.writer.statement(trial, 3)
            if self.attempt(statement.run, self.random.random() < 0.015):
                scope = trial
                kept.append(statement)
        if not self.fault:
            kept.append(printing_all(scope.variables))
            kept[-1].run(self.machine)
        return sequence(kept).text


if __name__ == "__main__":
    shown = Program(int(sys.argv[1]))
    print(shown.source, *(f"// expect: {line}" for line in shown.printed), sep="\n")
    if shown.fault:
        print(f"// err: {shown.fault}\n// exit: 3")
