"""A datum as it is written in a configuration."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import pydantic
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from rtcm import Plate
from transforms._broadcast._definition import DEFAULT_TOLERANCE_MM
from transforms._broadcast._parameters_document import FORMAT
from transforms._errors import TransformError
from transforms._geodesy._accuracy import Accuracy
from transforms._geodesy._area import Area
from transforms._geodesy._helmert import PARAMETERS, RATES, Convention, Helmert

_SMALL_UNITS = {"m": "mm", "arcsec": "mas", "ppm": "ppb"}


def _small(name: str) -> str:
    """The same key in a unit a thousand times smaller."""
    symbol, unit, *rate = name.split("_")
    return "_".join((symbol, _SMALL_UNITS[unit], *rate))


def _area(corners: tuple[float, float, float, float]) -> tuple[float, float, float, float]:
    Area(*corners)
    return corners


def _name(text: str) -> str:
    if not (0 < len(text) <= 31 and text.isprintable() and max(map(ord, text)) < 256):
        raise ValueError("RTCM names have 1 to 31 printable Latin-1 characters")
    return text


def _word(text: Any) -> Any:
    """In any case, and with spaces or hyphens for underscores."""
    return re.sub(r"[ -]", "_", text.strip().lower()) if isinstance(text, str) else text


def _format(number: int) -> int:
    if number > FORMAT:
        raise ValueError(f"format {number} is newer than this datumcast reads ({FORMAT}); upgrade")
    return number


# Strict, so that `true` is not read as 1.
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Corners = Annotated[tuple[Number, Number, Number, Number], AfterValidator(_area)]
Epoch = Annotated[Number, Field(ge=1900, le=2150)]
Name = Annotated[str, AfterValidator(_name)]
Format = Annotated[int, Field(ge=1), AfterValidator(_format)]
SystemId = Annotated[int, Field(ge=0, le=255)]
Code = Annotated[int, Field(strict=True)] | str
_Millimetres = Annotated[Number, Field(ge=0)]
_PlateName: Any = Literal[tuple(plate.name.lower() for plate in Plate)]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class AccuracySpec(_Table):
    horizontal: _Millimetres
    vertical: _Millimetres


def stated_accuracy(spec: AccuracySpec | None) -> Accuracy | None:
    return Accuracy(spec.horizontal, spec.vertical) if spec else None


class StationsSpec(_Table):
    source: Path
    target: Path
    exclude: tuple[str, ...] = ()


class _HelmertTable(_Table):
    convention: Annotated[Convention, BeforeValidator(_word)]

    @pydantic.model_validator(mode="after")
    def _each_once(self) -> Self:
        given = self.model_dump(exclude_none=True)
        for name in (*PARAMETERS, *RATES):
            if name in given and _small(name) in given:
                raise ValueError(f"give {name} or {_small(name)}, not both")
        # All three or none, as a forgotten line would otherwise count as 0.
        for group, needed in ((PARAMETERS[:3], True), (PARAMETERS[3:6], False)):
            lacking = [name for name in group if not {name, _small(name)} & given.keys()]
            if lacking and (needed or len(lacking) < 3):
                raise ValueError(f"{lacking[0]} (or {_small(lacking[0])}) is missing")
        return self

    def values(self) -> dict[str, Any]:
        given = self.model_dump(exclude_none=True)
        names = (*PARAMETERS, *RATES)
        return {name: given.get(name, given.get(_small(name), 0) / 1000) for name in names}

    def at(self, epoch: float | None) -> Helmert:
        return Helmert(convention=self.convention, epoch=epoch, **self.values())


_keys: dict[str, Any] = {
    key: (Number | None, None) for name in (*PARAMETERS, *RATES) for key in (name, _small(name))
}
if TYPE_CHECKING:
    HelmertSpec = _HelmertTable
else:
    HelmertSpec = pydantic.create_model("HelmertSpec", __base__=_HelmertTable, **_keys)


class DatumSpec(_Table):
    """One table of `[datums]`. Its chain is a `base`, `helmert`, `operation` or `stations`."""

    format: Format = FORMAT
    description: str = ""
    base: str | None = None
    crs: Code | None = None
    area: Corners | None = None
    helmert: HelmertSpec | None = None
    operation: str | None = None
    operation_source: str | None = None
    stations: StationsSpec | None = None
    epoch: Epoch | None = None
    plate: Annotated[_PlateName, BeforeValidator(_word)] = "unknown"
    accuracy_mm: AccuracySpec | None = None
    ellipsoid: str | None = None
    geoid: str | None = None
    classical: str | None = None
    projection: Code | None = None
    tolerance_mm: Annotated[Number, Field(ge=1)] = DEFAULT_TOLERANCE_MM
    source_name: Name = "ITRF2020"
    target_name: Name | None = None
    system_id: SystemId | None = None

    @property
    def has_own_chain(self) -> bool:
        """Otherwise it is the catalogue's, which `base` names or `crs` implies."""
        return any(kind is not None for kind in (self.helmert, self.operation, self.stations))

    @pydantic.model_validator(mode="after")
    def _consistent(self) -> Self:
        kinds = sum(k is not None for k in (self.base, self.helmert, self.operation, self.stations))
        if kinds > 1 or (kinds == 0 and self.crs is None) or self.base == "":
            raise ValueError("give exactly one of helmert, operation and stations, or else a base")
        if not self.has_own_chain:
            for key in ("operation_source", "classical", "ellipsoid", "source_name"):
                if key in self.model_fields_set:
                    raise ValueError(f"{key} follows from base and crs, so leave it out")
            return self
        if self.area is None and self.stations is None:
            raise ValueError("area is missing; write area = [west, south, east, north]")
        if self.operation is None and self.operation_source is not None:
            raise ValueError("operation_source belongs with operation")
        if self.operation is not None and self.epoch is not None:
            raise ValueError("an operation is given each day's epoch, so leave epoch out")
        if self.helmert:
            self.helmert.at(self.epoch)
        return self


class _File(BaseModel):
    """The caster's other keys are not our concern."""

    datums: dict[str, DatumSpec] = {}
    grids: Path | None = None


def read_datums(path: Path | str) -> tuple[dict[str, DatumSpec], Path | None]:
    """The `[datums]` of a TOML file, and the folder that its `grids` key names, if any."""
    from transforms.files import explain_invalid, read_toml  # Imported late, for start-up time.

    try:
        file = _File.model_validate(read_toml(path))
    except pydantic.ValidationError as error:
        raise TransformError(explain_invalid(error, _File, str(path))) from None
    if file.grids is None:
        return file.datums, None
    return file.datums, Path(path).parent / file.grids
