"""Sourcetable queries. The work grows only with the lengths of query and table."""

import operator
import re
from collections.abc import Callable
from functools import partial
from urllib.parse import unquote

from caster._sourcetable._records import Record

MAX_QUERY_BYTES = 1024
MAX_TOKENS = 100

_Test = Callable[[str], bool]
_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)")
_COMPARISON = re.compile(r"(<=|>=|!=|<|>|=)(.*)", re.DOTALL)
_TOKEN = re.compile(r"[()+&|]|!(?!=)|[^()+&|]+")
_OPERATORS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "!=": operator.ne,
}


class FilterError(ValueError):
    """A strict query is malformed. The text never quotes it."""


def select(records: list[Record], query: bytes) -> list[Record]:
    """The records that a query asks for."""
    pairs = (part.partition("=") for part in query.decode("latin-1").split("&"))
    # A plus stays a plus, since people type it for "and" without escaping it.
    options = {key: unquote(value) for key, _, value in pairs}
    try:
        if len(query) > MAX_QUERY_BYTES:
            raise FilterError(f"the query is longer than {MAX_QUERY_BYTES} bytes")
        if query and not options.keys() <= {"match", "filter", "strict"}:
            raise FilterError("the query may hold only match, filter and strict")
        return _filter(_match(records, options.get("match", "")), options.get("filter", ""))
    except FilterError:
        if options.get("strict") == "1":
            raise
        return records


def _match(records: list[Record], text: str) -> list[Record]:
    items = enumerate(text.split(";"))
    return _passing(records, {index: partial(operator.eq, item) for index, item in items if item})


def _filter(records: list[Record], text: str) -> list[Record]:
    if len(_TOKEN.findall(text)) + text.count("*") > MAX_TOKENS:
        raise FilterError(f"the filter has more than {MAX_TOKENS} parts")
    tests: dict[int, _Test] = {}
    targets: dict[int, float] = {}
    for index, item in enumerate(item.strip() for item in text.split(";")):
        if item.startswith("~"):
            targets[index] = _operand(item[1:])
            tests[index] = lambda value: _number(value) is not None
        elif item:
            tests[index] = _Expression(item).test
    records = _passing(records, tests)
    distances = [
        sum(abs(float(record[index]) - target) for index, target in targets.items())
        for record in records
    ]
    nearest = min(distances, default=0)
    return [record for record, far in zip(records, distances, strict=True) if far <= nearest + 1e-9]


def _passing(records: list[Record], tests: dict[int, _Test]) -> list[Record]:
    return [
        record
        for record in records
        if all(index < len(record) and test(record[index]) for index, test in tests.items())
    ]


class _Expression:
    """One item of a filter: `!` binds closest, then `+` (and), then `|` (or)."""

    def __init__(self, text: str) -> None:
        self._tokens = [token.strip() for token in reversed(_TOKEN.findall(text)) if token.strip()]
        self.test = self._any()
        if self._tokens:
            raise FilterError("the filter has a bracket or a value too many")

    def _take(self, *wanted: str) -> bool:
        found = bool(self._tokens) and self._tokens[-1] in wanted
        if found:
            self._tokens.pop()
        return found

    def _any(self) -> _Test:
        tests = [self._all()]
        while self._take("|"):
            tests.append(self._all())
        return lambda value: any(test(value) for test in tests)

    def _all(self) -> _Test:
        tests = [self._one()]
        while self._take("+", "&"):
            tests.append(self._one())
        return lambda value: all(test(value) for test in tests)

    def _one(self) -> _Test:
        if self._take("!"):
            negated = self._one()
            return lambda value: not negated(value)
        if self._take("("):
            inner = self._any()
            if not self._take(")"):
                raise FilterError("the filter lacks a closing bracket")
            return inner
        if not self._tokens or self._take(")", "+", "&", "|"):
            raise FilterError("the filter has an operator without a value")
        return _condition(self._tokens.pop())


def _condition(text: str) -> _Test:
    if text.startswith("~"):
        raise FilterError("~ cannot be combined with other operators")
    comparison = _COMPARISON.fullmatch(text)
    if comparison is None:
        return partial(_fits, text.lower().split("*"))
    compare, limit = _OPERATORS[comparison[1]], _operand(comparison[2])
    return lambda value: (number := _number(value)) is not None and compare(number, limit)


def _fits(pieces: list[str], value: str) -> bool:
    """Whether `value` is the pieces in order, with anything between. It never backtracks."""
    value = value.lower()
    if len(pieces) == 1:
        return value == pieces[0]
    if not value.startswith(pieces[0]):
        return False
    start = len(pieces[0])
    for piece in pieces[1:-1]:
        found = value.find(piece, start)
        if found < 0:
            return False
        start = found + len(piece)
    return value.endswith(pieces[-1], start)


def _number(text: str) -> float | None:
    return float(text) if _NUMBER.fullmatch(text) else None


def _operand(text: str) -> float:
    number = _number(text.strip())
    if number is None:
        raise FilterError("the filter compares with something that is not a number")
    return number
