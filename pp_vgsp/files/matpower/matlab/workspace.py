"""Work out the variables that a parsed file leaves behind."""

import numpy as np

from pp_vgsp.files.matpower.matlab import subscripts
from pp_vgsp.files.matpower.matlab.functions import INDEX_FUNCTIONS, call
from pp_vgsp.files.matpower.matlab.syntax import (
    Assignment,
    Brackets,
    Choice,
    Expression,
    Literal,
    Name,
    NotUnderstood,
    Operation,
    Row,
    Statement,
)
from pp_vgsp.files.matpower.matlab.values import Allowance, Matrix, Value, is_true, matrix, numeric

_ONLY_PRINT = ("disp", "fprintf", "warning")


class Workspace:
    """Variables by name. A struct is held as its fields: `mpc.bus`, `mpc.gen`."""

    def __init__(self) -> None:
        self.variables: dict[str, Value] = {}
        self._allowance = Allowance()

    def apply(self, statements: list[Statement]) -> bool:
        """Apply the statements in order, and say whether one of them was `return`."""
        for statement in statements:
            try:
                # NumPy would give NaN where MATLAB goes on with complex numbers.
                with np.errstate(all="ignore", invalid="raise"):
                    if self._returns(statement):
                        return True
            except NotUnderstood as error:
                raise NotUnderstood(str(error), error.line or statement.line) from None
            except RecursionError:
                raise NotUnderstood("this is nested too deeply", statement.line) from None
            except ArithmeticError:
                raise NotUnderstood("the result is no real number", statement.line) from None
            except ValueError:
                raise NotUnderstood("the sizes do not fit together", statement.line) from None
        return False

    def _returns(self, statement: Statement) -> bool:
        if isinstance(statement, Choice):
            holds = is_true(self._value(statement.condition))
            return self.apply(statement.then if holds else statement.otherwise)
        if not statement.targets and statement.value == Name("return"):
            return True
        self._assign(statement)
        return False

    def _assign(self, statement: Assignment) -> None:
        targets, value = statement.targets, statement.value
        called = value if isinstance(value, Name) and value.name not in self.variables else Name("")
        if not targets and called.name == "define_constants":
            for numbers in INDEX_FUNCTIONS.values():
                self.variables.update({name: matrix(n) for name, n in numbers.items()})
        elif not targets and called.name in _ONLY_PRINT:
            for argument in called.arguments or ():
                self._value(argument)
        elif not targets:
            self._value(value)
            raise NotUnderstood("this value is not assigned to anything")
        elif called.name in INDEX_FUNCTIONS and len(targets) <= len(INDEX_FUNCTIONS[called.name]):
            for target, number in zip(targets, INDEX_FUNCTIONS[called.name].values(), strict=False):
                self._store(target, matrix(number))
        elif len(targets) > 1:
            raise NotUnderstood(f"only {', '.join(INDEX_FUNCTIONS)} can set several names at once")
        elif called.name == "struct" and not called.arguments and targets[0].arguments is None:
            self._forget(targets[0].name)
        elif targets[0].arguments is not None and value == Brackets([], is_cell=False):
            whole, where = self._locate(targets[0])
            self.variables[targets[0].name] = subscripts.delete(whole, where, self._allowance)
        else:
            self._store(targets[0], self._value(value))

    def _forget(self, name: str) -> None:
        self._allowance.spend(len(self.variables))
        for known in [key for key in self.variables if f"{key}.".startswith(f"{name}.")]:
            del self.variables[known]

    def _store(self, target: Name, value: Value) -> None:
        if target.arguments is not None:
            whole, where = self._locate(target)
            value = subscripts.assign(whole, where, numeric(value), self._allowance)
        else:
            self._forget(target.name)
            if not isinstance(value, str):
                self._allowance.spend(value.size)
                value = value.copy()
        self.variables[target.name] = value

    def _locate(self, part: Name) -> tuple[Matrix, subscripts.Subscripts]:
        whole, arguments = self.variables.get(part.name), part.arguments or ()
        if whole is None or isinstance(whole, str):
            raise NotUnderstood(f"'{part.name}' is not a matrix set earlier in the file")
        where: subscripts.Subscripts = []
        for argument, end in zip(arguments, subscripts.lengths(whole, len(arguments)), strict=True):
            value = None if argument == Operation(":", ()) else self._value(argument, end)
            where.append(numeric(value) if isinstance(value, str) else value)
        return whole, where

    def _value(self, node: Expression, end: int | None = None) -> Value:
        if isinstance(node, Literal):
            return node.value if isinstance(node.value, str) else matrix(node.value)
        if isinstance(node, Brackets):
            return self._stack(node, end)
        if isinstance(node, Operation):
            operands = [self._value(operand, end) for operand in node.operands]
            return call(node.operator, operands, self._allowance)
        if node == Name("end") and end is not None:
            return matrix(end)
        if node.name not in self.variables:
            arguments = [self._value(argument, end) for argument in node.arguments or ()]
            return call(node.name, arguments, self._allowance)
        if node.arguments is None:
            return self.variables[node.name]
        return subscripts.select(*self._locate(node), self._allowance)

    def _stack(self, brackets: Brackets, end: int | None) -> Matrix:
        blocks: list[Matrix] = []
        for row in brackets.rows:
            try:
                block = self._row(row, brackets.is_cell, end)
            except NotUnderstood as error:
                raise NotUnderstood(str(error), error.line or row.line) from None
            if blocks and block.size and block.shape[1] != blocks[0].shape[1]:
                widths = f"{block.shape[1]} values and the first row has {blocks[0].shape[1]}"
                raise NotUnderstood(f"this row has {widths}", row.line)
            if block.size:
                blocks.append(block)
        return np.concatenate(blocks) if blocks else np.zeros((0, 0))

    def _row(self, row: Row, is_cell: bool, end: int | None) -> Matrix:
        if isinstance(row.items, list):
            return np.array([row.items], dtype=object if is_cell else float)
        values = [self._value(item, end) for item in row.items]
        if is_cell:
            cells = np.empty((1, len(values)), dtype=object)
            for column, value in enumerate(values):
                if isinstance(value, str) or value.size == 1:
                    cells[0, column] = value if isinstance(value, str) else value.item()
            return cells
        parts = [numeric(value) if isinstance(value, str) else value for value in values]
        self._allowance.spend(sum(part.size for part in parts))
        return np.hstack([part for part in parts if part.size] or [np.zeros((0, 0))])
