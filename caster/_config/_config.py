"""The configuration as a whole: loading it, and the checks that span its tables."""

import os
import re
from collections.abc import Mapping, Sequence
from itertools import permutations
from pathlib import Path
from typing import Annotated, Any, Self, TypeVar

from pydantic import Field, PrivateAttr, ValidationError, model_validator

from caster._config._addresses import AddressRules
from caster._config._base import ConfigError, Count, FilePath, OneOrMore, Table, unknown
from caster._config._mounts import MountConfig, SourceConfig
from caster._config._server import IdentityConfig, Limits, ListenerConfig, UsageConfig
from caster._config._users import OperatorConfig, Users, UsersFile
from caster._status import is_route
from receivers.streams import Kind
from transforms import DatumSpec
from transforms.files import FileError, explain_invalid, printable, read_toml

_NO_FILE = "configuration"
_MOUNT_NAME = re.compile(r"[A-Za-z0-9_.-]{1,100}")
_EXCLUSIVE = (Kind.SERIAL, Kind.TCP_SERVER, Kind.UDP_SERVER, Kind.FILE)

_Model = TypeVar("_Model", bound=Table)


class Config(AddressRules):
    """A validated configuration. Make one with `load_config` or `Config.from_dict`."""

    listen: Annotated[tuple[ListenerConfig, ...], OneOrMore, Field(min_length=1)] = (
        ListenerConfig(address="127.0.0.1:2101"),
    )
    workers: Annotated[Count, Field(le=256)] = 1
    grids: FilePath | None = None
    identity: IdentityConfig = IdentityConfig()
    limits: Limits = Limits()
    mounts: dict[str, MountConfig] = Field(default_factory=dict)
    users: Users = Field(default_factory=dict)
    users_file: FilePath | None = None
    usage: UsageConfig | None = None
    operator: OperatorConfig | None = None
    datums: dict[str, DatumSpec] = Field(default_factory=dict)
    _path: Path | None = PrivateAttr(None)
    _overruled: tuple[str, ...] = PrivateAttr(())

    @classmethod
    def from_dict(cls, document: Mapping[str, Any], *, path: Path | None = None) -> Self:
        """The same keys as in the file. Paths start at `path`, if the document has one."""
        config = _validated(cls, document, str(path or _NO_FILE), path)
        config._path = path
        return config

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.mounts and not any(listener.parameters for listener in self.listen):
            raise ValueError('mounts: there are none; add [mounts.DK] with datum = "dango"')
        if self.grids and not self.grids.is_dir():
            raise ValueError(f"grids: {self.grids} is not a folder")
        for one, other in permutations((each for each in self.listen if each.port), 2):
            if one.address == other.address:
                raise ValueError(f"listen: {one.address} is listed twice")
            if (one.host, one.port) == ("::" if ":" in other.host else "0.0.0.0", other.port):
                raise ValueError(f"listen: {one.address} includes {other.address}; remove one")
        if self.users_file:
            self._add_users(self.users_file)
        for name, mount in self.mounts.items():
            self._check_mount(name, mount)
        self._check_sharing()
        return self

    def _add_users(self, path: Path) -> None:
        try:
            users = _validated(UsersFile, read_toml(path), str(path), path).users
        except OSError as error:
            raise ValueError(f"users_file: {path}: {error.strerror}") from None
        except (FileError, ConfigError) as error:
            raise ValueError(f"users_file: {error}") from None
        for name in sorted(users.keys() & self.users.keys()):
            raise ValueError(f"users.{printable(name)}: is also in {path}; remove one")
        self.users.update(users)

    def _check_mount(self, name: str, mount: MountConfig) -> None:
        key = f"mounts.{printable(name)}"
        if not _MOUNT_NAME.fullmatch(name):
            raise ValueError(f"{key}: a name is up to 100 of A-Z, a-z, 0-9, _, . and -")
        if is_route(f"/{name}"):
            raise ValueError(f"{key}: the caster itself answers at /{name}; choose another name")
        for user in sorted((mount.users or set()) - self.users.keys()):
            fix = f"add [users.{printable(user)}] with a password"
            raise ValueError(f"{key}.users: {unknown('user', user, self.users, fix)}")
        uploads = [n for n, other in self.mounts.items() if other.upload_credential and n != name]
        for source in mount.all_sources:
            if (upload := source.upload_mount) is not None and upload not in uploads:
                cause = unknown("upload to", upload, uploads, "name another mount that takes one")
                raise ValueError(f"{key}.source: {cause}")

    def _check_sharing(self) -> None:
        """Mounts may share a port or a pipe, but it can be opened in one way only."""
        seen: dict[str, tuple[str, SourceConfig]] = {}
        for name, mount in self.mounts.items():
            for source in mount.all_sources:
                if source.upload_mount or source.is_recording:
                    continue
                if source.address.kind in _EXCLUSIVE:
                    place = source.address.path or str(source.address)
                    first, other = seen.setdefault(place, (name, source))
                    if other != source:
                        cause = f"mounts.{first} opens {place} too; write both sources alike"
                        raise ValueError(f"mounts.{name}: {cause}")


def _validated(model: type[_Model], value: Any, name: str, path: Path | None = None) -> _Model:
    try:
        return model.model_validate(value, context={"base_dir": path.parent if path else ""})
    except ValidationError as error:
        raise ConfigError(explain_invalid(error, model, name)) from None


def path_of(config: Config) -> Path | None:
    """The file that it came from."""
    return config._path


def overruled_keys(config: Config) -> tuple[str, ...]:
    """The keys of the file that were set aside for what `load_config` was given."""
    return config._overruled


def fault(config: Config, key: str, cause: object) -> ConfigError:
    """For what shows only when a datum or a certificate is put to use."""
    return ConfigError(f"{config._path or _NO_FILE}: {key}: {cause}")


def load_config(
    path: str | os.PathLike[str] | None,
    *,
    has: str | Mapping[str, Any] | None = None,
    listen: Sequence[str] = (),
    grids: Path | None = None,
    workers: int | None = None,
) -> Config:
    """Read a TOML file, with the given settings in place of its own. Raises ConfigError.

    Without a file there is the mount DK and, if `has` is a source, HAS_DK, HAS_DK_BAKED and HAS.
    """
    if path is not None and has is not None:
        raise ConfigError("with a configuration file, give the HAS stream as a mount's source")
    # Checked apart, so that their errors are not blamed on the file.
    for address in listen:
        _validated(ListenerConfig, address, f"cannot listen on {printable(address)}")
    if has is not None:
        _validated(SourceConfig, has, "the HAS stream")
    document: dict[str, Any]
    try:
        document = read_toml(path) if path is not None else {"mounts": _danish_mounts(has)}
    except FileError as error:
        raise ConfigError(str(error)) from None
    given = {"listen": list(listen), "grids": grids and grids.absolute(), "workers": workers}
    given = {key: value for key, value in given.items() if value}
    config = Config.from_dict(document | given, path=None if path is None else Path(path))
    config._overruled = tuple(key for key in given if document.get(key, given[key]) != given[key])
    if path is None and "HAS_DK_BAKED" in config.mounts:
        config.mounts["HAS_DK_BAKED"]._optional = True
    return config


def _danish_mounts(has: str | Mapping[str, Any] | None) -> dict[str, Any]:
    mounts: dict[str, Any] = {"DK": {"datum": "dango", "description": "Danish datum alone"}}
    if has is not None:
        mounts["HAS_DK"] = {
            "source": has,
            "datum": "dango",
            "description": "Galileo HAS with the Danish datum",
        }
        mounts["HAS_DK_BAKED"] = {
            "source": has,
            "datum": "dango",
            "bake": True,
            "description": "Galileo HAS with the Danish datum in its orbits",
        }
        mounts["HAS"] = {"source": has, "description": "Galileo HAS"}
        if SourceConfig.model_validate(has).has.iq:  # E6-B has no ephemerides to bake with.
            del mounts["HAS_DK_BAKED"]
    return mounts
