"""The nodes of a parsed file."""

from dataclasses import dataclass


class NotUnderstood(Exception):
    """Why a statement is refused. `line` is filled in by whoever knows it first."""

    def __init__(self, reason: str, line: int | None = None) -> None:
        super().__init__(reason)
        self.line = line


@dataclass(frozen=True)
class Literal:
    value: float | str


@dataclass(frozen=True)
class Name:
    """A variable, field (`mpc.bus`) or function, with the subscripts or arguments that follow."""

    name: str
    arguments: "tuple[Expression, ...] | None" = None


@dataclass(frozen=True)
class Operation:
    """An operator and its operands. A colon without operands is a whole row or column."""

    operator: str
    operands: "tuple[Expression, ...]"


@dataclass(frozen=True)
class Row:
    line: int
    items: "list[float] | tuple[Expression, ...]"  # a list where all are plain numbers


@dataclass(frozen=True)
class Brackets:
    rows: list[Row]
    is_cell: bool


Expression = Literal | Name | Operation | Brackets


@dataclass(frozen=True)
class Assignment:
    """`targets = value`. A bare command has no targets."""

    line: int
    targets: tuple[Name, ...]
    value: Expression


@dataclass(frozen=True)
class Choice:
    """An `if`; each `elseif` is a further choice within `otherwise`."""

    line: int
    condition: Expression
    then: "list[Statement]"
    otherwise: "list[Statement]"


Statement = Assignment | Choice
