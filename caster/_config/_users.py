"""The tables about people: users, the file that holds them, and the operator."""

import unicodedata
from datetime import date, datetime
from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, SecretStr, model_validator

from caster._access import Credential
from caster._config._addresses import AddressRules
from caster._config._base import Count, FilePath, OneOrMore, Table, credential, user_name


def _day(value: Any) -> date:
    """Pydantic alone would take a number, such as 2027, for seconds since 1970."""
    if isinstance(value, date) and not isinstance(value, datetime):
        return value
    try:
        return date.fromisoformat(value.strip())
    except (AttributeError, ValueError):
        raise ValueError("write the last day as YEAR-MM-DD, such as 2027-03-31") from None


def _group_name(name: str) -> str:
    return unicodedata.normalize("NFC", name)


def _name_users(users: Any) -> Any:
    """Ahead of the tables, whose errors would quote a name that holds a password."""
    if not isinstance(users, dict):
        return users
    return {user_name(name): user for name, user in users.items()}


UserName = Annotated[str, AfterValidator(user_name)]
Groups = Annotated[frozenset[Annotated[str, AfterValidator(_group_name)]], OneOrMore]


class _Account(AddressRules):
    password: SecretStr | None = None
    password_hash: SecretStr | None = None
    password_env: str | None = None
    password_file: FilePath | None = None

    @model_validator(mode="after")
    def _read_password(self) -> Self:
        _ = self.credential
        return self

    @cached_property
    def credential(self) -> Credential:
        forms = self.password, self.password_hash, self.password_env, self.password_file
        if found := credential("password", *forms):
            return found
        raise ValueError("needs password, password_hash, password_env or password_file")


class UserConfig(_Account):
    groups: Groups = frozenset()
    expires: Annotated[date, BeforeValidator(_day)] | None = None
    connections: Count | None = None
    replace_stale: bool = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.replace_stale and self.connections is None:
            raise ValueError("replace_stale needs a limit; add connections = 1")
        return self

    def has_expired(self, today: date) -> bool:
        return self.expires is not None and today > self.expires


class OperatorConfig(_Account):
    user: UserName = "operator"


Users = Annotated[dict[str, UserConfig], BeforeValidator(_name_users)]


class UsersFile(Table):
    users: Users

    @model_validator(mode="before")
    @classmethod
    def _not_empty(cls, document: Any) -> Any:
        """A failed export must not disconnect everyone."""
        if not document:
            raise ValueError("is empty; if there are really no users, write [users] in it")
        return document
