"""Parse expressions, with MATLAB's precedence and its use of spaces within brackets."""

import re

from pp_vgsp.files.matpower.matlab.scanner import Scanner
from pp_vgsp.files.matpower.matlab.syntax import (
    Brackets,
    Expression,
    Literal,
    Name,
    NotUnderstood,
    Operation,
    Row,
)

NAME = re.compile(r"[A-Za-z]\w*(?:\.[A-Za-z]\w*)*", re.ASCII)
_NUMBER = re.compile(r"(?:\d+(?:\.(?![*/^']|\.\.)\d*)?|\.\d+)(?:[eEdD][-+]?\d+)?", re.ASCII)
_TEXT = re.compile(r"'(?:[^'\n]|'')*+'" r'|"(?:[^"\n]|"")*+"')
_LOOSEST_FIRST = [
    re.compile(pattern)
    for pattern in (r"\|\|", "&&", r"\|(?!\|)", "&(?!&)", "[=~<>]=|[<>]", ":", "[-+]", r"\.?[*/]")
]
_PREFIX = re.compile(r"[-+~]")
_POWER = re.compile(r"\.?\^")
_TRANSPOSE = re.compile(r"\.?'")
_SIGNED_ITEM = re.compile(r"[-+]\S")
_OPENING = re.compile(r"\(")
_WHOLE_AXIS = re.compile(r":(?=\s*[,)])")
_ROW_END = re.compile(r"[;\n\]}]")
_PLAIN_ROW = re.compile(r"[-+0-9.eE \t]++(?=[;\n%\]}])")
_NUMBERS_AND_COMMAS = re.compile(r"[-+0-9.eE \t,]++(?=[;\n%\]}])")
_TIGHT_COMMA = re.compile(r"\d,\d")
_BARE_SPACE = re.compile(r"\d[ \t]+-?\d")


def parse_expression(scanner: Scanner, in_brackets: bool = False, level: int = 0) -> Expression:
    if level == len(_LOOSEST_FIRST):
        return _signed(scanner, in_brackets)
    left = parse_expression(scanner, in_brackets, level + 1)
    while operator := _infix(scanner, _LOOSEST_FIRST[level], in_brackets):
        operands = [left, parse_expression(scanner, in_brackets, level + 1)]
        if operator == ":" and _infix(scanner, _LOOSEST_FIRST[level], in_brackets):
            operands.append(parse_expression(scanner, in_brackets, level + 1))
        left = Operation(operator, tuple(operands))
    return left


def _infix(scanner: Scanner, pattern: re.Pattern[str], in_brackets: bool) -> str | None:
    start = scanner.position
    # [1 -2] has two items, [1 - 2] and [1-2] have one.
    starts_item = scanner.skip_blanks() and in_brackets and scanner.sees(_SIGNED_ITEM)
    operator = None if starts_item else scanner.take(pattern)
    if operator is None:
        scanner.position = start
    return operator


def _signed(scanner: Scanner, in_brackets: bool, is_exponent: bool = False) -> Expression:
    scanner.skip_blanks()
    if sign := scanner.take(_PREFIX):
        return Operation(sign, (_signed(scanner, in_brackets, is_exponent),))
    value = _primary(scanner, in_brackets)
    while not is_exponent:
        if scanner.take(_TRANSPOSE):
            value = Operation("'", (value,))
        elif power := _infix(scanner, _POWER, in_brackets):
            value = Operation(power, (value, _signed(scanner, in_brackets, is_exponent=True)))
        else:
            break
    return value


def _primary(scanner: Scanner, in_brackets: bool) -> Expression:
    if number := scanner.take(_NUMBER):
        return Literal(float(number.lower().replace("d", "e")))
    if text := scanner.take(_TEXT):
        return Literal(text[1:-1].replace(text[0] * 2, text[0]))
    if name := scanner.take(NAME):
        opened = scanner.take(_OPENING) if in_brackets else scanner.take_symbol("(")
        return Name(name, _arguments(scanner) if opened else None)
    if scanner.take_symbol("("):
        inner = parse_expression(scanner)
        if not scanner.take_symbol(")"):
            raise scanner.unexpected("')'")
        return inner
    for opening, closing in ("[]", "{}"):
        if scanner.take_symbol(opening):
            return Brackets(_rows(scanner, closing), is_cell=opening == "{")
    raise scanner.unexpected("a number, a name or a bracket")


def _arguments(scanner: Scanner) -> tuple[Expression, ...]:
    arguments: list[Expression] = []
    while not scanner.take_symbol(")"):
        if arguments and not scanner.take_symbol(","):
            raise scanner.unexpected("',' or ')'")
        scanner.skip_blanks()
        whole = scanner.take(_WHOLE_AXIS)
        arguments.append(Operation(":", ()) if whole else parse_expression(scanner))
    return tuple(arguments)


def _rows(scanner: Scanner, closing: str) -> list[Row]:
    rows, first_line = [], scanner.line
    while not scanner.take_symbol(closing):
        if scanner.ended:
            raise NotUnderstood(f"the bracket opened here has no '{closing}'", first_line)
        if not (scanner.take_symbol(";") or scanner.take_symbol("\n")):
            rows.append(Row(scanner.line, _plain_numbers(scanner) or _items(scanner)))
    return rows


def _plain_numbers(scanner: Scanner) -> list[float]:
    """The quick way through the usual row. Empty, with nothing taken, for any other."""
    start = scanner.position
    try:
        numbers = list(map(float, (scanner.take(_PLAIN_ROW) or "").split()))
    except ValueError:
        numbers = []
    if not numbers:
        scanner.position = start
        row = scanner.take(_NUMBERS_AND_COMMAS) or ""
        scanner.position = start
        if _TIGHT_COMMA.search(row) and _BARE_SPACE.search(row):
            raise NotUnderstood("this row seems to have decimal commas; use points", scanner.line)
    return numbers


def _items(scanner: Scanner) -> tuple[Expression, ...]:
    items = []
    while True:
        items.append(parse_expression(scanner, in_brackets=True))
        parted = scanner.skip_blanks() | scanner.take_symbol(",")
        scanner.skip_blanks()
        if scanner.sees(_ROW_END) or scanner.ended:
            return tuple(items)
        if not parted:
            raise scanner.unexpected("a space or a comma")
