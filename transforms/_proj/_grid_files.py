"""What a GeoTIFF or GTX grid says of itself, which PROJ reads but does not tell."""

import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

GEOID = "VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL"

_PIXEL_SCALE, _TIE_POINT, _GEO_KEYS, _METADATA = 33550, 33922, 34735, 42112
_MODEL_KEY, _RASTER_KEY, _CRS_KEY = 1024, 1025, 2048
_GEOGRAPHIC_MODEL, _PIXEL_IS_POINT = 2, 2
# Where the strips or the tiles of an image start, and their sizes.
_BLOCKS = (273, 279), (324, 325)
_TAGS = {_PIXEL_SCALE, _TIE_POINT, _GEO_KEYS, _METADATA, *_BLOCKS[0], *_BLOCKS[1]}
_FORMATS = {2: "s", 3: "H", 4: "I", 12: "d"}
_MAX_IMAGES, _MAX_VALUES = 256, 1 << 16


class Nodes(NamedTuple):
    """One node of a grid, and the steps to the others."""

    lat_deg: float
    lon_deg: float
    lat_step_deg: float
    lon_step_deg: float


class GridFile(NamedTuple):
    """None for whatever the file does not state."""

    kind: str | None = None
    crs: int | None = None
    """The EPSG code of the geographic CRS in which it is looked up."""
    target_crs: int | None = None
    nodes: Nodes | None = None
    """Those of its finest part."""


def describe_grid(path: Path) -> GridFile:
    """A file that cannot be read states nothing; PROJ will refuse it."""
    with path.open("rb") as file:
        try:
            if path.suffix.lower() == ".gtx":
                return GridFile(nodes=Nodes(*struct.unpack(">4d", file.read(32))))
            return _geotiff(list(_images(file)))
        except (struct.error, LookupError, ValueError):
            return GridFile()


def is_cut_short(path: Path) -> bool:
    """PROJ opens half a GeoTIFF, and then takes the lost part for a place outside the grid."""
    with path.open("rb") as file:
        try:
            ends = [
                start + size
                for tags in _images(file)
                for starts, sizes in _BLOCKS
                for start, size in zip(tags.get(starts, ()), tags.get(sizes, ()), strict=False)
            ]
        except struct.error:
            return True
        except LookupError:  # Another format.
            return False
    return max(ends, default=0) > path.stat().st_size


def nodes_of(path: Path) -> Nodes | None:
    return describe_grid(path).nodes


def _geotiff(images: list[dict[int, Any]]) -> GridFile:
    text = images[0].get(_METADATA, [b""])[0].decode(errors="replace")
    items = dict(re.findall(r'<Item name="(\w+)">([^<]*)', text))
    directory = images[0][_GEO_KEYS]
    keys = dict(zip(directory[4::4], directory[7::4], strict=True))
    target = int(items.get("target_crs_epsg_code", 0)) or None
    if keys.get(_MODEL_KEY) != _GEOGRAPHIC_MODEL:
        return GridFile(items.get("TYPE"), None, target)
    finest = min((tags for tags in images if _PIXEL_SCALE in tags), key=lambda t: t[_PIXEL_SCALE])
    lon_step, lat_step, _ = finest[_PIXEL_SCALE]
    column, row, _, lon, lat, _ = finest[_TIE_POINT]
    half = 0 if keys.get(_RASTER_KEY) == _PIXEL_IS_POINT else 0.5
    nodes = Nodes(
        lat + (row - half) * lat_step, lon - (column - half) * lon_step, lat_step, lon_step
    )
    return GridFile(items.get("TYPE"), keys.get(_CRS_KEY), target, nodes)


def _images(file: BinaryIO) -> Iterator[dict[int, Any]]:
    """The tags that matter here, for each image of a TIFF file."""
    head = file.read(8)
    order = {b"II*\0": "<", b"MM\0*": ">"}[head[:4]]
    (offset,) = struct.unpack(f"{order}I", head[4:])
    for _ in range(_MAX_IMAGES):
        if not offset:
            return
        file.seek(offset)
        (count,) = struct.unpack(f"{order}H", file.read(2))
        entries = list(struct.iter_unpack(f"{order}HHI4s", file.read(12 * count)))
        (offset,) = struct.unpack(f"{order}I", file.read(4))
        tags = {}
        for tag, kind, length, data in entries:
            if tag in _TAGS:
                form = f"{order}{min(length, _MAX_VALUES)}{_FORMATS[kind]}"
                size = struct.calcsize(form)
                if size > len(data):  # Then the entry holds their place, not the values.
                    file.seek(*struct.unpack(f"{order}I", data))
                    data = file.read(size)
                tags[tag] = struct.unpack_from(form, data)
        yield tags
