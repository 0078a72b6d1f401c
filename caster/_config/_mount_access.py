"""The keys of a mount that say who may read it and who may feed it."""

from functools import cached_property
from typing import Annotated, Self

from pydantic import SecretStr, model_validator

from caster._access import Credential
from caster._config._addresses import AddressRules, AddressSet, AllowList
from caster._config._base import FilePath, OneOrMore, credential
from caster._config._users import Groups, UserConfig, UserName


class MountAccess(AddressRules):
    """`allow` and `deny` are for rovers, and `upload_allow` is for the uploader."""

    upload_password: SecretStr | None = None
    upload_password_hash: SecretStr | None = None
    upload_password_env: str | None = None
    upload_password_file: FilePath | None = None
    upload_allow: AllowList | None = None
    upload_replace_stale: bool = False
    users: Annotated[frozenset[UserName], OneOrMore] | None = None
    groups: Groups | None = None

    @model_validator(mode="after")
    def _check_access(self) -> Self:
        if self.users is not None and not self.users:
            raise ValueError("users is empty; name someone, or remove it to open the mount")
        if self.groups is not None and not self.groups:
            raise ValueError("groups is empty; name one, or remove it")
        if not self.upload_credential and (self.upload_allow or self.upload_replace_stale):
            raise ValueError("upload_allow and upload_replace_stale need an upload password")
        return self

    @cached_property
    def upload_credential(self) -> Credential | None:
        return credential(
            "upload_password",
            self.upload_password,
            self.upload_password_hash,
            self.upload_password_env,
            self.upload_password_file,
        )

    @cached_property
    def protected(self) -> bool:
        """Whether rovers need a login."""
        return self.users is not None or self.groups is not None

    def names(self, name: str, user: UserConfig) -> bool:
        """Whether the user is among `users`, or in one of `groups`."""
        return name in (self.users or ()) or not user.groups.isdisjoint(self.groups or ())

    def admits_uploader(self, address: str) -> bool:
        return self.upload_allow is None or address in AddressSet(self.upload_allow)
