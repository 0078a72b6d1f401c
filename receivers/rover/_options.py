"""What a gateway is asked to do, and the combinations that it refuses."""

import os
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

from receivers.rover._age import MAX_AGE_DAYS
from receivers.streams import Address, Kind, parse_stream
from transforms import Assumptions, Datum

FORMATS = ("nmea", "csv", "geojson", "jsonl")
_SUFFIXES = {".csv": "csv", ".geojson": "geojson", ".jsonl": "jsonl", ".ndjson": "jsonl"}


class RoverError(ValueError):
    """The rover cannot start, or ended without doing its job."""


@dataclass(frozen=True, kw_only=True)
class GatewayOptions:
    """The options of `datumcast rover`. Give one of `caster` and `datum`.

    `datum` may be the address of a JSON parameter service. Without `cache_dir` nothing is cached.
    """

    nmea: Address
    caster: Address | None = None
    datum: Datum | str | None = None
    outputs: tuple[str, ...] = ("-",)
    corrections_to: Address | None = None
    epoch: float | None = None
    system: int | str | None = None
    assumptions: Assumptions | None = None
    short: bool = False
    keep_proprietary: bool = False
    max_age_days: float = MAX_AGE_DAYS
    wait_s: float = 10.0
    cache_dir: Path | None = None
    ntrip_version: int = 2
    ca_file: Path | None = None

    def __post_init__(self) -> None:
        if (self.caster is None) == (self.datum is None):
            raise RoverError("give either --caster or --datum")
        if self.corrections_to and not self.caster:
            raise RoverError("--corrections-to needs --caster, where the corrections come from")
        if self.datum and (self.system is not None or self.assumptions):
            raise RoverError("--system and --assume are for the messages of a --caster")
        if self.caster and self.epoch is not None:
            raise RoverError("--epoch needs --datum: a caster sends the messages for its own day")
        if not (self.max_age_days > 0 and self.wait_s > 0):
            raise RoverError("--max-age and --wait must be above 0")
        _refuse_clashes(self)


def parse_output(text: str) -> tuple[Address, str]:
    """The stream and format of `STREAM[#FORMAT]`. A file's suffix can name the format too."""
    stream, mark, name = text.rpartition("#")
    if mark and name.lower() in FORMATS:
        address, name = parse_stream(stream), name.lower()
    elif mark and name.isalpha():
        raise RoverError(f"the format after # must be one of {', '.join(FORMATS)}")
    else:
        address = parse_stream(text)
        suffix = Path(address.path).suffix.lower()
        if suffix == ".json":
            raise RoverError(f"{address}: say which JSON, with #geojson or #jsonl after the name")
        name = _SUFFIXES.get(suffix, "nmea")
    if name == "geojson" and not address.is_file:
        raise RoverError(f"{address}: GeoJSON is one document, for a file; streams take #jsonl")
    return address, name


def shares_port(options: GatewayOptions) -> bool:
    """Whether the corrections go back over the link that the NMEA comes from."""
    forward = options.corrections_to
    if forward is None or forward.is_file:
        return False
    return _identity(forward, 1) == _identity(options.nmea, 0)


def _refuse_clashes(options: GatewayOptions) -> None:
    inputs = [_identity(stream, 0) for stream in (options.nmea, options.caster) if stream]
    if len(inputs) == 2 and inputs[0] == inputs[1]:
        raise RoverError("--nmea and --caster are the same stream")
    if isinstance(options.datum, str) and "://" not in options.datum:
        inputs.append(_identity(parse_stream(options.datum), 0))
    outputs = [parse_output(text)[0] for text in options.outputs]
    if options.corrections_to and not shares_port(options):
        outputs.append(options.corrections_to)
    for output in outputs:
        if _identity(output, 1) in inputs:
            raise RoverError(f"{output}: an output cannot be the same as an input")
    for first, second in combinations(outputs, 2):
        if _identity(first, 1) == _identity(second, 1):
            raise RoverError(f"{second}: two outputs cannot share a stream")


def _identity(address: Address, standard_fd: int) -> object:
    """Equal for two spellings of one file, also through links and the shell's redirections."""
    if address.kind is Kind.SERIAL:
        return os.path.realpath(address.path)
    if not address.is_file:
        return str(address)
    path = Path(f"/dev/fd/{standard_fd}" if address.path == "-" else address.path)
    if path.is_file():
        status = path.stat()
        return status.st_dev, status.st_ino
    return standard_fd if address.path == "-" else os.path.realpath(path)
