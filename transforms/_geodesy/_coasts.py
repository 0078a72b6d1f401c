"""The world's coastlines, from Natural Earth at 1:50 million."""

import gzip
import json
from functools import cache
from importlib.resources import files

import numpy as np

from transforms._geodesy._arrays import Floats


@cache
def coasts() -> list[tuple[Floats, list[float], list[float]]]:
    """Each ring of the world's land as longitudes and latitudes, with its two corners."""
    packed = files(__package__).joinpath("land-50m.json.gz").read_bytes()
    topology = json.loads(gzip.decompress(packed))
    scale, origin = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * scale + origin for arc in topology["arcs"]]
    rings = []
    for polygon in topology["objects"]["land"]["geometries"][0]["arcs"]:
        for indices in polygon:
            ring = np.concatenate([arcs[index] for index in indices])
            ring[:, 0] = np.unwrap(ring[:, 0], period=360)
            rings.append((ring, ring.min(axis=0).tolist(), ring.max(axis=0).tolist()))
    return rings
