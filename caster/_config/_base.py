"""What all tables of the configuration share."""

import os
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SecretStr,
    ValidationInfo,
)

from caster._access import Credential, PasswordError
from transforms.files import FileError, printable, read_text

_HASH = "$scrypt$"


class ConfigError(ValueError):
    """The caster cannot run as configured. The text names the key, and never holds a secret."""


class Table(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, hide_input_in_errors=True
    )


def beside_config(path: Path, info: ValidationInfo) -> Path:
    """A relative path starts at the configuration file, wherever the caster was started."""
    return Path((info.context or {}).get("base_dir", ""), path.expanduser())


def _one_or_more(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _no_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number")
    return value


def user_name(name: str) -> str:
    if ":" in name or not name or not name.isprintable():  # It may be "name:password".
        raise ValueError("a user's name is printable, with no colon; a password has its own key")
    return unicodedata.normalize("NFC", name)


OneOrMore = BeforeValidator(_one_or_more)
FilePath = Annotated[Path, AfterValidator(beside_config)]
Number = Annotated[float, BeforeValidator(_no_flag)]
Seconds = Annotated[Number, Field(gt=0, le=86400)]
Count = Annotated[int, BeforeValidator(_no_flag), Field(gt=0)]
Latitude = Annotated[Number, Field(ge=-90, le=90)]
Longitude = Annotated[Number, Field(ge=-180, le=180)]


def from_environment(key: str, variable: str) -> str:
    if value := os.environ.get(variable):
        return value
    # Whoever has misread the key has written the password here, so only a likely name is shown.
    shown = f" {variable}" if variable.isupper() and variable.isidentifier() else ""
    raise ValueError(
        f"{key}: the environment variable{shown} is not set, or empty;"
        " it must be set before the caster starts, since a reload does not read it again"
    )


def from_file(key: str, path: Path) -> str:
    """The one line of a file, without its line end."""
    try:
        lines = [line for line in read_text(path).split("\n") if line.strip()]
    except OSError as error:
        raise ValueError(f"{key}: {path}: {error.strerror}") from None
    except FileError as error:
        raise ValueError(f"{key}: {error}") from None
    if len(lines) != 1:
        raise ValueError(f"{key}: {path} should hold one line, the password, but has {len(lines)}")
    return lines[0].strip()


def credential(
    key: str,
    clear: SecretStr | None,
    hashed: SecretStr | None,
    variable: str | None,
    file: Path | None,
) -> Credential | None:
    """The password that one of KEY, KEY_hash, KEY_env and KEY_file gives."""
    if sum(value is not None for value in (clear, hashed, variable, file)) > 1:
        raise ValueError(f"give only one of {key}, {key}_hash, {key}_env and {key}_file")
    try:
        if hashed is not None:
            key += "_hash"
            return Credential.hashed(hashed.get_secret_value())
        if variable is not None:
            key += "_env"
            return Credential.plain(from_environment(key, variable))
        if file is not None:
            key += "_file"
            text = from_file(key, file)
            return Credential.hashed(text) if text.startswith(_HASH) else Credential.plain(text)
        if clear is not None and clear.get_secret_value().startswith(_HASH):
            raise ValueError(f"{key}: this is a hash; name the key {key}_hash")
        return None if clear is None else Credential.plain(clear.get_secret_value())
    except PasswordError as error:
        raise ValueError(f"{key}: {error}") from None


def unknown(kind: str, name: str, known: Iterable[str], fix: str) -> str:
    spellings = {key.lower(): key for key in known}
    close = get_close_matches(name.lower(), spellings, n=1)
    hint = f"did you mean {spellings[close[0]]}?" if close else fix
    return f"there is no {kind} {printable(name)}; {hint}"
