"""What a gateway is asked to do, and the combinations that it refuses."""

import os
import re
import stat
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import find_spec
from itertools import combinations
from pathlib import Path

from receivers.rover._age import MAX_AGE_DAYS
from receivers.rover._setup import RECIPES
from receivers.streams import Address, Kind, parse_stream
from transforms import Assumptions, Datum, Map

FORMATS = ("nmea", "csv", "geojson", "jsonl", "gpx", "kml")
RTK_FRAMES = ("global", "national", "refuse")
_DOCUMENTS = ("geojson", "gpx", "kml")
_SUFFIXES = {f".{name}": name for name in FORMATS} | {".ndjson": "jsonl"}
_OTHERS = "dbf dgn dwg dxf fgb gdb gml gpkg gz html kmz ods parquet pdf pos shp sqlite tab tsv xls"
_OTHER_SUFFIXES = {f".{name}" for name in f"{_OTHERS} xlsx xml zip".split()}
_HOST_AND_PORT = re.compile(r"(?:[\w.-]{2,}|\[[\da-fA-F:]+\])?:\d{1,5}")

DatumChoice = Callable[[tuple[float, float]], Datum]


class RoverError(ValueError):
    """The rover cannot start, or ended without doing its job."""


@dataclass(frozen=True, kw_only=True)
class GatewayOptions:
    """The options of `datumcast rover`. Give one of `caster` and `datum`.

    `datum` may be the address of a JSON parameter service, or a function that chooses it from the
    first latitude and longitude. Without `cache_dir` nothing is cached.
    """

    nmea: Address
    caster: Address | None = None
    datum: Datum | str | DatumChoice | None = None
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
    receiver: str | None = None
    configure: bool = False
    rtk: str | None = None
    ignore_dtm: bool = False
    max_sigma_m: float | None = None
    append: bool = False
    raw: bool = False
    """Whether `nmea` holds observations. Then `caster` may give corrections beside a `datum`."""
    static: bool = False
    map: Map | None = None
    """For the positions of a caster. A datum has its own."""

    def __post_init__(self) -> None:
        if (self.caster is None) == (self.datum is None) and not (self.raw and self.caster):
            raise RoverError("give either --caster or --datum")
        if self.corrections_to and not self.caster:
            raise RoverError("--corrections-to needs --caster, where the corrections come from")
        if self.datum and (self.system is not None or self.assumptions):
            raise RoverError("--system and --assume are for the messages of a --caster")
        if self.map and not self.caster:
            raise RoverError("--crs needs --caster, or a --datum that is a name or a code")
        if not self.datum and self.epoch is not None:
            raise RoverError("--epoch needs --datum: a caster sends the messages for its own day")
        if not (self.max_age_days > 0 and self.wait_s > 0):
            raise RoverError("--max-age and --wait must be above 0")
        if self.max_sigma_m is not None and not self.max_sigma_m > 0:
            raise RoverError("--max-sigma must be above 0")
        if self.rtk not in (None, *RTK_FRAMES):
            raise RoverError(f"--rtk must be one of {', '.join(RTK_FRAMES)}")
        _refuse_bad_raw(self)
        _refuse_bad_setup(self)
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
        name = _format_of_suffix(address)
    if address.is_file and _HOST_AND_PORT.fullmatch(address.path):
        raise RoverError(
            f"{address} would be a file; to let programs connect there, write tcpsvr://{address}"
        )
    if name in _DOCUMENTS and not address.is_file:
        raise RoverError(f"{address}: #{name} is one document, for a file; streams take #jsonl")
    return address, name


def _format_of_suffix(address: Address) -> str:
    suffix = Path(address.path).suffix.lower() if address.is_file else ""
    if suffix == ".json":
        raise RoverError(f"{address}: say which JSON, with #geojson or #jsonl after the name")
    if suffix in _OTHER_SUFFIXES:
        known = ", ".join(f".{name}" for name in FORMATS)
        raise RoverError(f"{address}: the rover cannot write {suffix}, only {known}")
    return _SUFFIXES.get(suffix, "nmea")


def shares_port(options: GatewayOptions) -> bool:
    """Whether the corrections go back over the link that the NMEA comes from."""
    forward = options.corrections_to
    if forward is None or forward.is_file:
        return False
    return _identity(forward, 1) == _identity(options.nmea, 0)


def is_regular_file(address: Address) -> bool:
    """Rather than a pipe or a standard stream, wherever the shell has pointed that."""
    is_standard = address.path == "-" or address.path.startswith(("/dev/std", "/dev/fd/"))
    return address.is_file and not is_standard and Path(address.path).is_file()


def _refuse_bad_raw(options: GatewayOptions) -> None:
    if not options.raw:
        if options.static:
            raise RoverError("--static goes with --raw")
        return
    if options.receiver or options.rtk or options.keep_proprietary or options.ignore_dtm:
        raise RoverError(
            "--receiver, --rtk, --ignore-dtm and --keep-proprietary are for a receiver's own "
            "positions, and do not go with --raw"
        )
    if find_spec("pyrtklib5") is None:
        raise RoverError("--raw needs RTKLIB: install datumcast with the extra ppp")


def _refuse_bad_setup(options: GatewayOptions) -> None:
    if options.receiver not in (None, *RECIPES):
        raise RoverError(f"--receiver must be one of {', '.join(RECIPES)}")
    if not options.configure:
        return
    if options.receiver is None:
        raise RoverError("--configure needs --receiver, the receiver's make")
    if options.nmea.kind not in (Kind.SERIAL, Kind.TCP_CLIENT):
        raise RoverError("--configure needs a receiver that listens, on serial:// or tcpcli://")
    if options.receiver == "ublox" and options.corrections_to:
        raise RoverError(
            "--configure turns on HAS, under which a u-blox receiver ignores what "
            "--corrections-to sends; leave one of them out"
        )


def _refuse_clashes(options: GatewayOptions) -> None:
    inputs = [_identity(stream, 0) for stream in (options.nmea, options.caster) if stream]
    if len(inputs) == 2 and inputs[0] == inputs[1]:
        raise RoverError(f"{'--raw' if options.raw else '--nmea'} and --caster are the same stream")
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
    with suppress(OSError):
        status = os.fstat(standard_fd) if address.path == "-" else Path(address.path).stat()
        if stat.S_ISREG(status.st_mode):
            return status.st_dev, status.st_ino
    return standard_fd if address.path == "-" else os.path.realpath(address.path)
