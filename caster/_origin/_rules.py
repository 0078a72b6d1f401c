"""Whom a configuration lets in. The same rules judge a newcomer, and later all who are there."""

from datetime import date

from caster._access import Credential
from caster._config import Config
from caster._origin_api import BAD_ADDRESS, Refusal

NO_LOGIN = Refusal(401, "no_login", "the mount needs a login")
_NO_MOUNT = Refusal(404, "no_mount", "no such mount")
_NO_UPLOAD = Refusal(401, "no_mount", "no mount of that name takes uploads")
_CHANGED = Refusal(401, "bad_login", "the password has changed, or its user is gone")
_NO_RIGHT = Refusal(401, "no_right", "the user has no right to this mount")
_ELSEWHERE = Refusal(401, "address_denied", "the user may not connect from this address")


def refuse_rover(
    config: Config,
    mount: str,
    address: str,
    user: str | None,
    credential: Credential | None,
    today: date,
) -> Refusal | None:
    """Why a rover that has shown `credential` may not have the mount, if it may not."""
    if (access := config.mounts.get(mount)) is None:
        return _NO_MOUNT
    if not (config.admits(address) and access.admits(address)):
        return BAD_ADDRESS
    if not access.protected:
        return None
    if user is None:
        return NO_LOGIN
    account = config.users.get(user)
    if account is None or account.credential != credential:
        return _CHANGED
    if account.has_expired(today):
        return Refusal(401, "expired", f"the account's last day was {account.expires}")
    if not account.admits(address):
        return _ELSEWHERE
    return None if access.names(user, account) else _NO_RIGHT


def refuse_uploader(
    config: Config, mount: str, address: str, credential: Credential | None
) -> Refusal | None:
    access = config.mounts.get(mount)
    if access is None or access.upload_credential is None:
        return _NO_UPLOAD
    if not (config.admits(address) and access.admits_uploader(address)):
        return BAD_ADDRESS
    return None if access.upload_credential == credential else _CHANGED
