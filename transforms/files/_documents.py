"""TOML and JSON documents, and plain words for what is wrong with them."""

import io
import json
import re
import tomllib
from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches
from typing import TYPE_CHECKING, Any, get_args, get_origin

from transforms.files._output import printable
from transforms.files._text import FileError, FilePath, TextFile, open_text, whole_text

if TYPE_CHECKING:
    from pydantic import BaseModel, ValidationError
    from pydantic_core import ErrorDetails

_MAX_FAULTS = 3
_MAX_KEY_PARTS = 32
# The time and memory that tomllib takes grow with the square of a key's parts.
_KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+"""
_LONG_KEY = re.compile(rf"(?<![\w\\-])(?:{_KEY_PART}){{{_MAX_KEY_PARTS}}}")
_TYPOGRAPHIC = re.compile("[\u2018\u2019\u201c\u201d\u201e\u00a0\u2212]")
_CAUSES = {
    "missing": "is required",
    "extra_forbidden": "unknown key",
    "dict_type": "should be a table of keys and values",
    "model_type": "should be a table of keys and values",
    "list_type": "should be a list in square brackets",
    "tuple_type": "should be a list in square brackets",
    "string_type": "should be text in quotes",
}


def read_toml(path: FilePath) -> dict[str, Any]:
    with open_text(path) as file:
        text = whole_text(file)
    if key := _LONG_KEY.search(text):
        line = text.count("\n", 0, key.start()) + 1
        raise FileError(f"{file.name}: line {line}: a key has more than {_MAX_KEY_PARTS} parts")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        found = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", str(error))
        cause, line = (found[1], int(found[2])) if found else (str(error), text.count("\n"))
        raise _syntax_error(file.name, text, line, f"not valid TOML: {_lower(cause)}") from None
    except (RecursionError, ValueError):
        raise FileError(f"{file.name}: is nested too deeply or has too long a number") from None


def read_json(path: FilePath) -> Any:
    with open_text(path) as file:
        return _json(file)


def parse_json(data: bytes, name: str) -> Any:
    """A JSON document in any encoding that `open_text` reads. `name` stands in errors."""
    return _json(TextFile(io.BytesIO(data), name))


def _json(file: TextFile) -> Any:
    return json_of(whole_text(file), file.name)


def json_of(text: str, name: str) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        table: dict[str, Any] = {}
        for key, value in pairs:
            if key in table:
                raise FileError(f"{name}: the key {printable(key)} is given twice")
            table[key] = value
        return table

    def constant(word: str) -> None:
        raise FileError(f"{name}: {word} is not a number that JSON allows")

    if not text.strip():
        raise FileError(f"{name}: is empty")
    try:
        return json.loads(text, object_pairs_hook=unique, parse_constant=constant)
    except json.JSONDecodeError as error:
        cause = f"not valid JSON: {_lower(error.msg)}"
        raise _syntax_error(name, text, error.lineno, cause) from None
    except FileError:
        raise
    except (RecursionError, ValueError):
        raise FileError(f"{name}: is nested too deeply or has too long a number") from None


def _syntax_error(name: str, text: str, line: int, cause: str) -> FileError:
    # The line itself is never quoted: it may hold a password.
    content = "".join(text.split("\n")[line - 1 : line])
    if _TYPOGRAPHIC.search(content):
        cause += "; replace the typographic quote, minus or space with a plain one"
    elif re.search(r"[=:]\s*-?\d+,\d", content):
        cause += "; write numbers with a decimal point"
    elif re.search(r'"[A-Za-z]:\\', content):
        cause += "; write paths with forward slashes"
    return FileError(f"{name}: line {line}: {cause}")


def _lower(sentence: str) -> str:
    return sentence[:1].lower() + sentence[1:]


def explain_invalid(error: "ValidationError", model: "type[BaseModel]", name: str) -> str:
    """One line, `name: key: cause; did you mean ...?`, for a document that `model` refused.

    Values are never quoted, as they may be secrets.
    """
    # A misspelt key also shows as a missing one, so the misspelling is told first.
    faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    told = list(dict.fromkeys(_explain(fault, model) for fault in faults))
    more = f" (and {len(told) - _MAX_FAULTS} more)" if len(told) > _MAX_FAULTS else ""
    return f"{name}: {' | '.join(told[:_MAX_FAULTS])}{more}"


def _explain(fault: "ErrorDetails", model: "type[BaseModel]") -> str:
    kind, place = fault["type"], fault["loc"]
    cause = _CAUSES.get(kind) or re.sub(r"^(Value error,|Input) ", "", fault["msg"])
    if kind == "extra_forbidden":
        known = sorted(set(_keys(model, place[:-1])))
        listing = f"; the keys here are {', '.join(known)}" if known else ""
        cause += _suggestion(str(place[-1]), known) or listing
    elif kind in ("literal_error", "enum") and isinstance(fault["input"], str):
        cause += _suggestion(fault["input"], re.findall("'([^']*)'", fault["msg"]))
    key = "".join(f"[{p}]" if isinstance(p, int) else f".{printable(p)}" for p in place)
    cause = printable(cause, limit=1000)
    return f"{key.removeprefix('.')}: {cause}" if key else cause


def _suggestion(word: str, known: Iterable[str]) -> str:
    spellings = {key.lower(): key for key in known}
    close = get_close_matches(word.lower(), spellings, n=1)
    return f"; did you mean {spellings[close[0]]}?" if close else ""


def _keys(annotation: Any, place: Sequence[int | str]) -> Iterator[str]:
    """The keys that a value of this type accepts at `place` inside it."""
    if fields := getattr(annotation, "model_fields", None):
        by_key = {field.alias or key: field.annotation for key, field in fields.items()}
        yield from _keys(by_key.get(place[0]), place[1:]) if place else by_key
        return
    origin = get_origin(annotation)
    container = isinstance(origin, type) and issubclass(origin, Iterable)
    for inner in get_args(annotation):
        yield from _keys(inner, place[1:] if container else place)
