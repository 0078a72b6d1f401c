"""The tables about mounts and their sources."""

import ssl
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    PrivateAttr,
    SecretStr,
    ValidationInfo,
    field_validator,
    model_validator,
)

import rtcm
from caster._config._base import (
    FilePath,
    Latitude,
    Longitude,
    Number,
    OneOrMore,
    Seconds,
    Table,
    beside_config,
    from_environment,
    from_file,
    unknown,
)
from caster._config._mount_access import MountAccess
from receivers import plate_fixed_name
from receivers.e6b import IqOptions
from receivers.has import HasOptions, parse_start
from receivers.streams import Address, Kind, parse_stream

_UPLOAD = "upload://"
_NTRIP_KEYS = (
    "user",
    "password",
    "password_env",
    "password_file",
    "ntrip_version",
    "ca_file",
    "position",
)
_REPLAY_KEYS = ("speed", "wait_for_rover")
_IQ_KEYS = {"iq", "rate", "centre", "invert_q"}
_MAX_SOURCES = 7  # Each needs a solution id of its own, and there is also the upload.

MessageTypes = Annotated[frozenset[Annotated[int, Field(ge=1, le=4095)]], OneOrMore]


class HasConfig(Table):
    test_mode: bool = False
    igs: bool = False
    phase_biases: bool = False
    l2w_biases: bool = False
    provider_id: int | None = None
    solution_id: int | None = None
    iod_ssr: int | None = None
    start: datetime | Literal["now"] | None = None
    iq: str | None = None
    rate: Number | None = None
    centre: Number | None = None
    invert_q: bool = False

    @field_validator("start", mode="before")
    @classmethod
    def _read_start(cls, start: Any) -> Any:
        """As every command reads it. A date alone would put each message in the wrong hour."""
        return start if start is None or isinstance(start, datetime) else parse_start(str(start))

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.options()
        self.iq_options()
        return self

    def options(self) -> HasOptions:
        return HasOptions(**self.model_dump(exclude_none=True, exclude=_IQ_KEYS))

    def iq_options(self) -> IqOptions | None:
        return IqOptions.from_keys(**self.model_dump(include=_IQ_KEYS))


class SourceConfig(Table):
    stream: SecretStr  # A URL may hold a password.
    user: str | None = None
    password: SecretStr | None = None
    password_env: str | None = None
    password_file: FilePath | None = None
    ntrip_version: Literal[1, 2] = 2
    ca_file: FilePath | None = None
    position: tuple[Latitude, Longitude] | None = None
    retry_s: Seconds | None = None
    speed: Annotated[Number, Field(gt=0)] = 1
    wait_for_rover: bool = False
    has: HasConfig = HasConfig()
    _address: Address | None = PrivateAttr(None)
    # What the files held. A reload that finds them changed has an unequal source, and reopens it.
    _authorities: bytes | None = PrivateAttr(None)
    _recording: bool = PrivateAttr(False)

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, value: Any) -> Any:
        return {"stream": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _resolve(self, info: ValidationInfo) -> Self:
        if self.upload_mount is not None:
            if ":" in self.upload_mount:
                raise ValueError("write upload://MOUNT; its password is that mount's own")
            self._forbid(tuple(self.model_fields_set - {"stream"}), "streams, not to uploads")
            return self
        address = parse_stream(self.stream.get_secret_value())
        if address.kind is Kind.UDP_CLIENT:
            raise ValueError("udpcli:// only sends; receive with udpsvr://")
        if address.is_file and address.path != "-":
            path = beside_config(Path(address.path), info)
            if not path.exists() or path.is_dir():
                raise ValueError(f"{path}: no such file")
            address, self._recording = replace(address, path=str(path)), path.is_file()
        if not self._recording:
            self._forbid(_REPLAY_KEYS, "a file")
        if not address.is_ntrip:
            self._forbid(_NTRIP_KEYS, "ntrip:// and ntrips://")
        self._check_authorities(address)
        self._address = address.with_credentials(user=self.user, password=self._password())
        return self

    def _forbid(self, keys: tuple[str, ...], where: str) -> None:
        for key in self.model_fields_set.intersection(keys):
            raise ValueError(f"{key} applies only to {where}; remove it")

    def _check_authorities(self, address: Address) -> None:
        if self.ca_file is None:
            return
        if address.kind is not Kind.NTRIP_TLS:
            raise ValueError("ca_file needs TLS; write ntrips://")
        try:
            self._authorities = self.ca_file.read_bytes()
            ssl.create_default_context(cafile=self.ca_file)
        except OSError:
            raise ValueError(
                f"ca_file: no PEM certificate can be read from {self.ca_file}"
            ) from None

    def _password(self) -> str | None:
        forms = self.password, self.password_env, self.password_file
        if sum(form is not None for form in forms) > 1:
            raise ValueError("give only one of password, password_env and password_file")
        if self.password_env is not None:
            return from_environment("password_env", self.password_env)
        if self.password_file is not None:
            return from_file("password_file", self.password_file)
        return self.password.get_secret_value() if self.password else None

    @property
    def authorities(self) -> bytes | None:
        """The content of `ca_file`."""
        return self._authorities

    @property
    def upload_mount(self) -> str | None:
        """The mount whose upload this is, if it is one."""
        text = self.stream.get_secret_value()
        return text.removeprefix(_UPLOAD) if text.startswith(_UPLOAD) else None

    @property
    def address(self) -> Address:
        assert self._address
        return self._address

    @property
    def is_recording(self) -> bool:
        """Whether this is a file to be paced. A pipe sets its own pace."""
        return self._recording


class Announcement(Table):
    name: str
    epoch: Number | None = None
    plate: str | None = None
    links: Annotated[tuple[str, ...], OneOrMore] = ()

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, value: Any) -> Any:
        return {"name": value} if isinstance(value, str) else value

    @field_validator("plate")
    @classmethod
    def _known_plate(cls, plate: str) -> str:
        plates = [name.lower() for name in rtcm.Plate.__members__]
        if plate.lower() not in plates:
            raise ValueError(unknown("plate", plate, plates, f"choose from {', '.join(plates)}"))
        return plate.upper()

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.frames()
        return self

    def frames(self) -> tuple[bytes, bytes]:
        service = rtcm.Message1300(name=self.name, epoch_year=self.epoch)
        fixed = self.plate or plate_fixed_name(rtcm.encode(rtcm.Message1300(name=self.name)))
        frame = rtcm.Message1302(
            name=self.name,
            anchor=rtcm.Anchor.PLATE_FIXED if fixed else rtcm.Anchor.GLOBAL,
            plate=rtcm.Plate[self.plate or "UNKNOWN"],
            links=self.links,
        )
        return rtcm.encode(service), rtcm.encode(frame)


class MountConfig(MountAccess):
    source: Annotated[tuple[SourceConfig, ...], OneOrMore, Field(max_length=_MAX_SOURCES)] = ()
    ephemerides: SourceConfig | None = None
    datum: str | None = None
    bake: bool = False
    description: str = ""
    position: tuple[Latitude, Longitude] | None = None
    only_types: MessageTypes | None = None
    drop_types: MessageTypes = frozenset()
    announce: Announcement | None = None
    on_conflict: Literal["withhold", "replace", "add"] = "withhold"
    send_1301: bool = False
    period_s: Annotated[Seconds, Field(ge=1)] = 10
    keepalive_s: Annotated[Number, Field(ge=0)] = 3
    stale_s: Seconds = 30
    return_s: Annotated[Number, Field(ge=0)] = 5
    _optional: bool = PrivateAttr(False)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.upload_credential or self.source or self.datum):
            raise ValueError("has nothing to send; give it source, upload_password or datum")
        if self.only_types is not None and not self.only_types:
            raise ValueError("only_types is empty; name a type, or remove it to pass them all")
        if self.datum == "":
            raise ValueError('datum is empty; name one, such as "dango", or remove it')
        if self.datum is None and (self.send_1301 or self.on_conflict != "withhold"):
            raise ValueError("send_1301 and on_conflict need a datum")
        if self.datum and self.announce and any(map(plate_fixed_name, self.announce.frames())):
            raise ValueError(
                "announce names a fixed frame, which the datum would transform a second time;"
                ' announce the frame that the datum starts from, such as "ITRF2020"'
            )
        if self.bake:
            self._check_baking()
        if len(set(self.source)) < len(self.source):
            raise ValueError("source lists a stream twice")
        return self

    def _check_baking(self) -> None:
        if self.datum is None:
            raise ValueError('bake needs a datum, such as datum = "dango"')
        if not (self.source or self.upload_credential):
            raise ValueError("bake needs corrections to put the datum in; give it a source")
        for key in sorted(self.model_fields_set & {"announce", "on_conflict", "send_1301"}):
            raise ValueError(f"{key} does not go with bake, which names its own frame; remove it")

    @property
    def is_optional(self) -> bool:
        """Whether nobody asked for this baked mount, so that it is no fault if it cannot bake."""
        return self._optional

    @property
    def all_sources(self) -> tuple[SourceConfig, ...]:
        return (*self.source, self.ephemerides) if self.ephemerides else self.source
