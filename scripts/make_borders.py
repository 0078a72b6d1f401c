"""Make transforms/_geodesy/_borders.npz from Natural Earth's 1:10m countries (public domain).

    npm pack world-atlas && tar xzf world-atlas-*.tgz
    python scripts/make_borders.py package/countries-10m.json

It keeps the countries that the catalogue names and whatever land lies in their boxes. Land borders
keep every point, and coasts are thinned.
"""

import json
import sys
import tomllib
from collections import Counter
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parent.parent / "transforms"
COAST_TOLERANCE_DEG = 0.008
UNITS_PER_DEG = 1000
REACH_DEG = 0.5
# Natural Earth's name, and the territory whose datum serves it.
SERVED_BY = {
    "Åland": "Finland",
    "Isle of Man": "Great Britain",
    "Liechtenstein": "Switzerland",
    "Monaco": "France",
    "San Marino": "Italy",
    "United Kingdom": "Great Britain",
    "United States of America": "United States",
    "Vatican": "Italy",
}
NORTHERN_IRELAND = (-8.3, 54.0, -5.7, 55.32)
HAWAII = (-179.0, 18.0, -154.0, 29.0)


def thinned(points):
    """Douglas and Peucker's method."""
    if len(points) < 3:
        return points
    chord, offsets = points[-1] - points[0], points - points[0]
    along = np.clip(offsets @ chord / max(chord @ chord, 1e-12), 0, 1)
    distances = np.hypot(*(offsets - along[:, None] * chord).T)
    worst = int(distances.argmax())
    if distances[worst] < COAST_TOLERANCE_DEG:
        return points[[0, -1]]
    return np.vstack([thinned(points[: worst + 1])[:-1], thinned(points[worst:])])


def unwrapped(points):
    return np.column_stack([np.unwrap(points[:, 0], period=360), points[:, 1]])


def rings_of(topology):
    """Each country's name with each of its rings, holes included."""
    outlines = []
    for shape in topology["objects"]["countries"]["geometries"]:
        polygons = shape["arcs"] if shape["type"] == "MultiPolygon" else [shape["arcs"]]
        outlines += [(shape["properties"]["name"], ring) for rings in polygons for ring in rings]
    uses = Counter(max(index, ~index) for _, ring in outlines for index in ring)
    scale, shift = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [unwrapped(np.cumsum(arc, axis=0) * scale + shift) for arc in topology["arcs"]]
    arcs = [arc if uses[index] > 1 else thinned(arc) for index, arc in enumerate(arcs)]
    for name, ring in outlines:
        yield name, unwrapped(np.vstack([arcs[i] if i >= 0 else arcs[~i][::-1] for i in ring]))


def within(points, box, reach=0.0):
    west, south, east, north = box
    across = (points[:, 0] - west + reach) % 360 <= (east - west) % 360 + 2 * reach
    return across & (south - reach <= points[:, 1]) & (points[:, 1] <= north + reach)


def territory(name, ring, boxes):
    centre = ring.mean(axis=0, keepdims=True)
    if name == "United Kingdom" and within(centre, NORTHERN_IRELAND).all():
        return "Ireland"
    name = SERVED_BY.get(name, name)
    if name == "United States" and within(centre, HAWAII).all():
        return "Hawaii"
    if name in boxes and not within(centre, boxes[name]).all():
        return f"an outlying part of {name}"
    return name


def main(path):
    catalogue = tomllib.loads((ROOT / "_datums/_catalogue.toml").read_text(encoding="utf-8"))
    boxes = {e["country"]: e["area"] for e in catalogue["datums"].values() if "country" in e}
    named = {*boxes, *(entry.get("country") for entry in catalogue["refused"].values())}
    names, rings = [], []
    for name, ring in rings_of(json.loads(Path(path).read_text(encoding="utf-8"))):
        near = any(within(ring, box, REACH_DEG).any() for box in boxes.values())
        if near or SERVED_BY.get(name, name) in named:
            names.append(territory(name, ring, boxes))
            rings.append(ring)
    points = np.rint(np.vstack(rings) * UNITS_PER_DEG).astype(np.int32)
    territories, owners = np.unique(names, return_inverse=True)
    np.savez_compressed(
        ROOT / "_geodesy/_borders.npz",
        names=territories,
        owners=owners.astype(np.uint8),
        lengths=np.array([len(ring) for ring in rings], np.int32),
        steps_mdeg=np.diff(points, axis=0, prepend=0).T.astype(np.int32, order="C"),
    )
    print(f"{len(territories)} territories, {len(rings)} rings, {len(points)} points")


if __name__ == "__main__":
    main(sys.argv[1])
