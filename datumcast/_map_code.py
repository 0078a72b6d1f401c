"""The map on which a file of national coordinates is taken to be."""

import re

_CODE = re.compile(r"(EPSG:)?\d+(\+(EPSG:)?\d+)?", re.IGNORECASE)


def map_code_of(crs: str | None, datum: str | None) -> str | None:
    """What --crs names, or else --datum if that is a code."""
    return crs or (datum if datum and _CODE.fullmatch(datum) else None)
