"""GDAL's drivers for our formats, and its complaints in our words."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from transforms.files import FileError, printable

GEOPACKAGE, GEOJSON, SHAPEFILE, GPX, KML = "GPKG", "GeoJSON", "ESRI Shapefile", "GPX", "LIBKML"
DRIVERS = {
    ".gpkg": GEOPACKAGE,
    ".geojson": GEOJSON,
    ".json": GEOJSON,
    ".shp": SHAPEFILE,
    ".zip": SHAPEFILE,
    ".gpx": GPX,
    ".kml": KML,
    ".kmz": KML,
}
# GDAL only ever sees files with these names, in a folder of our own.
PRIVATE_NAMES = {
    GEOPACKAGE: "layers.gpkg",
    GEOJSON: "layer.geojson",
    SHAPEFILE: "layer.shp",
    GPX: "layers.gpx",
    KML: "layers.kml",
}
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
MAX_FEATURES = 1_000_000


@dataclass
class Copy:
    """The file that GDAL reads in place of the user's, and what was learnt in making it."""

    driver: str
    path: Path
    crs: str | None = None
    """For the formats whose CRS is not left to GDAL."""
    description: str | None = None
    definitions: dict[str, str] = field(default_factory=dict)
    """By layer, the WKT of its CRS."""
    epochs: dict[str, float] = field(default_factory=dict)
    """By layer, where its CRS has a coordinate epoch."""
    encoding: str | None = None
    notes: list[str] = field(default_factory=list)
    rows_with_geometry: list[int] = field(default_factory=list)

    @property
    def address(self) -> str:
        """With a prefix, no other driver is asked."""
        return f"GeoJSON:{self.path}" if self.driver == GEOJSON else str(self.path)


@contextmanager
def gdal_errors(name: str, folder: Path, notes: list[str]) -> Iterator[None]:
    """GDAL's errors become ours, and its warnings go to `notes`."""

    def worded(complaint: object) -> str:
        text = re.sub(rf"(\w+:)?{re.escape(str(folder))}\S*", "it", str(complaint))
        return printable(" ".join(text.partition("; It might help")[0].split()), limit=300)

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            yield
        except UnicodeError:
            raise FileError(f"{name}: its text is not in the encoding that it states") from None
        except (RuntimeError, ValueError, OverflowError) as error:
            if isinstance(error, FileError):
                raise
            raise FileError(f"{name}: {worded(error)}") from None
    notes += dict.fromkeys(worded(warning.message) for warning in caught)
