"""Parse a file into its outputs and statements."""

import re

from pp_vgsp.files.matpower.matlab.expressions import NAME, parse_expression
from pp_vgsp.files.matpower.matlab.scanner import Scanner
from pp_vgsp.files.matpower.matlab.syntax import (
    Assignment,
    Brackets,
    Choice,
    Expression,
    Name,
    NotUnderstood,
    Statement,
)

_HEADER = re.compile(r"function\b[^\n%#;]*")
_IF = re.compile(r"if\b")
_BLOCK_END = re.compile(r"(?:end|endif|endfunction|else|elseif)\b")
_UNSUPPORTED = re.compile(r"(?:for|parfor|while|switch|try|function|global|persistent)\b")
_SEPARATOR = re.compile(r"[;,\n]")


def parse_file(text: str) -> tuple[list[str], list[Statement]]:
    """The names that the file's function returns (none for a script), and its statements."""
    scanner = Scanner(text)
    _skip_separators(scanner)
    header = scanner.take(_HEADER) or ""
    outputs = NAME.findall(header.rpartition("=")[0])[1:]
    try:
        statements, closer = _block(scanner)
    except RecursionError:
        raise NotUnderstood("this is nested too deeply", scanner.line) from None
    if closer and not (header and closer in ("end", "endfunction")):
        raise NotUnderstood(f"'{closer}' has no 'if' before it", scanner.line)
    _skip_separators(scanner)
    if not scanner.ended:
        raise scanner.unexpected("nothing after the function's end")
    return outputs, statements


def _skip_separators(scanner: Scanner) -> None:
    while scanner.skip_blanks() or scanner.take(_SEPARATOR):
        pass


def _block(scanner: Scanner) -> tuple[list[Statement], str]:
    """Statements up to the word that closes them, and that word ("" at the file's end)."""
    statements: list[Statement] = []
    while True:
        _skip_separators(scanner)
        closer = scanner.take(_BLOCK_END)
        if closer or scanner.ended:
            return statements, closer or ""
        if word := scanner.take(_UNSUPPORTED):
            raise NotUnderstood(f"'{word}' statements are not evaluated", scanner.line)
        statements.append(_choice(scanner) if scanner.take(_IF) else _assignment(scanner))


def _choice(scanner: Scanner) -> Choice:
    line, condition = scanner.line, parse_expression(scanner)
    then, closer = _block(scanner)
    if closer == "elseif":
        return Choice(line, condition, then, [_choice(scanner)])
    otherwise, closer = _block(scanner) if closer == "else" else ([], closer)
    if closer not in ("end", "endif"):
        raise NotUnderstood("this 'if' has no 'end'", line)
    return Choice(line, condition, then, otherwise)


def _assignment(scanner: Scanner) -> Assignment:
    line, value = scanner.line, parse_expression(scanner)
    targets: tuple[Name, ...] = ()
    if scanner.take_symbol("="):
        targets, value = _targets(value, line), parse_expression(scanner)
    scanner.skip_blanks()
    if not scanner.take(_SEPARATOR) and not scanner.ended:
        raise scanner.unexpected("the end of the statement")
    return Assignment(line, targets, value)


def _targets(left: Expression, line: int) -> tuple[Name, ...]:
    several = isinstance(left, Brackets) and not left.is_cell and len(left.rows) == 1
    items = left.rows[0].items if isinstance(left, Brackets) and several else (left,)
    names = tuple(item for item in items if isinstance(item, Name))
    if len(names) < len(items):
        raise NotUnderstood("only names can stand left of '='", line)
    return names
