"""The text of a query as one statement that only reads. sqlglot parses it in the database's own dialect."""

import sqlglot
from sqlglot import exp
from sqlglot.errors import ParseError, SqlglotError
from sqlglot.tokenizer_core import Token, TokenType

from lifeclose.errors import InputError

PARAMETER = "valuation_date"
_OPENINGS = (TokenType.SELECT, TokenType.WITH, TokenType.L_PAREN, TokenType.FROM, TokenType.TABLE, TokenType.VALUES)
_WRITING_WORDS = (TokenType.INSERT, TokenType.UPDATE, TokenType.DELETE, TokenType.MERGE, TokenType.INTO)
_WRITING_CLAUSES = (exp.Insert, exp.Update, exp.Delete, exp.Merge, exp.Into, exp.Lock, exp.Command, exp.NextValueFor)


def one_select(query: str, label: str, dialect: str | None, *, server_refuses_writes: bool) -> str:
    """The statement for SQLAlchemy's `text`: without its comments, and with no colon but the parameter's.

    A server that refuses writes by itself may be sent syntax that the parser does not know.
    """
    refusal = InputError(f"{label}: the query must be one SELECT that only reads. It was not run.")
    try:
        tokens = sqlglot.tokenize(query, dialect)
    except SqlglotError:
        raise InputError(
            f"{label}: a quotation mark or a comment of the query is not closed. It was not run."
        ) from None
    while tokens and tokens[-1].token_type == TokenType.SEMICOLON:
        tokens.pop()
    kinds = [token.token_type for token in tokens]
    if not kinds or kinds[0] not in _OPENINGS or TokenType.SEMICOLON in kinds:
        raise refusal
    try:
        if sqlglot.parse_one(query[: tokens[-1].end + 1], dialect).find(*_WRITING_CLAUSES):
            raise refusal
    except (SqlglotError, RecursionError) as error:
        if any(kind in _WRITING_WORDS for kind in kinds):
            raise refusal from None
        if not server_refuses_writes:
            raise InputError(
                f"{label}{_place(error)}: this cannot be read as one SELECT, so it was not run. "
                "Mend it, or put the query into a view and select from that."
            ) from None
    return _joined(query, tokens)


def _place(error: Exception) -> str:
    return f", line {error.errors[0]['line']}" if isinstance(error, ParseError) and error.errors else ""


def _joined(query: str, tokens: list[Token]) -> str:
    """Some servers run what a comment holds. Each gap keeps its line ends, so that the server's line is the file's."""
    pieces: list[str] = []
    end = 0
    for token in tokens:
        gap, text = query[end : token.start], query[token.start : token.end + 1]
        if text == PARAMETER and not gap and pieces[-1:] == [r"\:"]:
            pieces[-1] = f"(:{PARAMETER})"
        else:
            pieces += ["\n" * gap.count("\n") or " "] if gap else []
            pieces.append(text.replace(":", r"\:"))
        end = token.end + 1
    return "".join(pieces)
