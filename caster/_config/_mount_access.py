"""The keys of a mount that say who may read it and who may feed it."""

from functools import cached_property
from typing import Annotated, Self

from pydantic import AfterValidator, SecretStr, model_validator

from caster._access import Credential
from caster._config._base import OneOrMore, Table, credential, user_name


class MountAccess(Table):
    upload_password: SecretStr | None = None
    upload_password_hash: SecretStr | None = None
    upload_password_env: str | None = None
    users: Annotated[frozenset[Annotated[str, AfterValidator(user_name)]], OneOrMore] | None = None

    @model_validator(mode="after")
    def _check_access(self) -> Self:
        if self.users is not None and not self.users:
            raise ValueError("users is empty; name someone, or remove it to open the mount")
        return self

    @cached_property
    def upload_credential(self) -> Credential | None:
        forms = self.upload_password, self.upload_password_hash, self.upload_password_env
        return credential("upload_password", *forms)
