"""A datum's four parts applied to points, with no messages in between."""

import numpy as np
from numpy.typing import ArrayLike

from transforms._apply._chain import NOT_A_POINT, OUTSIDE, is_point
from transforms._broadcast._definition import Definition
from transforms._errors import NoResult, OutsideArea
from transforms._geodesy._accuracy import Accuracy
from transforms._geodesy._arrays import Floats, Triple, triple, wrap_deg
from transforms._geodesy._borders import Territory
from transforms._geodesy._ellipsoid import GRS80
from transforms._geodesy._epochs import checked_epoch
from transforms._geodesy._positions import Position, Positions, PositionsBuilder

# Small enough for the intermediate arrays to stay in the processor's cache.
_CHUNK = 16384
# PROJ inverts a grid shift to some micrometres, so no closer can be asked.
_SETTLED_M = 2e-5
_MAX_ROUNDS = 8
_METRES_PER_DEG = 111_000
_EDGE_DEG = 1e-9
_NO_VALUE = "outside the area that the operation covers"
_NO_GEOID = "outside the area that the geoid covers"
_NO_CLASSICAL = "outside the area that the step to the classical datum covers"
_NO_MAP = "the projection does not reach this point"


class ExactChain:
    """`Datum.chain`. `epoch` is a decimal year, or one for each point.

    Eastings and northings are in the map's own unit and sense, which `map` tells.
    """

    def __init__(self, definition: Definition) -> None:
        self._definition = definition
        self._area = definition.area.widened(_EDGE_DEG)
        self._gnss_ellipsoid = GRS80 if definition.classical else definition.ellipsoid
        self.source_name, self.target_name = definition.source_frame, definition.target_name
        self.target_ellipsoid = definition.ellipsoid
        self.physical_heights = definition.geoid is not None
        self.map = definition.map
        self.projected = definition.map is not None
        self.geographic_crs, self.height_crs = definition.geographic_crs, definition.height_crs
        self.by_default = definition.exact_by_default
        """Whether files of points should go this way unless the user asks for messages."""

    def warnings(self, epoch: float) -> tuple[str, ...]:
        notes = self._definition.warnings(epoch, None)
        return tuple(f"datum {self._definition.name}: {note}" for note in notes)

    def uncertainty(self, epoch: float) -> Accuracy | None:
        """The formula's error against the ground; None if nobody has stated it."""
        return self._definition.ground_error(epoch)

    def apply(
        self, lat_deg: ArrayLike, lon_deg: ArrayLike, h_m: ArrayLike, epoch: ArrayLike
    ) -> Positions:
        """From the global frame to the datum. A point without a result has a reason."""
        shape, points = _flat(lat_deg, lon_deg, h_m, epoch)
        results = self._builder(shape)
        with np.errstate(all="ignore"):
            for part in _parts(points):
                source, epochs = triple(*points[:3, part]), points[3, part]
                self._check_place(results, part, source)
                self._finish(results, part, self._to_gnss_frame(source, epochs))
        return results.finish()

    def inverse(
        self, lat_deg: ArrayLike, lon_deg: ArrayLike, h_m: ArrayLike, epoch: ArrayLike
    ) -> Positions:
        """The global positions that `apply` takes to these. `h_m` is as `apply` returns it."""
        shape, points = _flat(lat_deg, lon_deg, h_m, epoch)
        results = PositionsBuilder(shape, physical=False, projected=False)
        with np.errstate(all="ignore"):
            for part in _parts(points):
                source, settled = self._solve(points[:3, part], points[3, part])
                results.put(part, dict(zip(("lat_deg", "lon_deg", "h_m"), source, strict=True)))
                self._check_place(results, part, source)
                results.refuse(part, ~settled, _NO_VALUE)
        return results.finish()

    def from_national(self, lat_deg: float, lon_deg: float, h_m: float) -> Position:
        """Only the geoid, the classical step and the map, for a point in the national GNSS frame.

        It raises `NoResult` with the reason.
        """
        results, whole = self._builder((1,)), slice(None)
        point = triple([lat_deg], [lon_deg], [h_m])
        with np.errstate(all="ignore"):
            self._check_place(results, whole, point)
            self._finish(results, whole, point)
        found = results.finish()
        if reason := found.reason(0):
            raise (OutsideArea if reason == OUTSIDE else NoResult)(reason)
        return Position(
            lat_deg=found.lat_deg.item(),
            lon_deg=found.lon_deg.item(),
            h_m=found.h_m.item(),
            ellipsoidal_h_m=found.ellipsoidal_h_m.item(),
            physical=found.physical,
            easting_m=None if found.easting_m is None else found.easting_m.item(),
            northing_m=None if found.northing_m is None else found.northing_m.item(),
            classical=self._definition.classical is not None,
        )

    def _builder(self, shape: tuple[int, ...]) -> PositionsBuilder:
        return PositionsBuilder(shape, physical=self.physical_heights, projected=self.projected)

    def _check_place(self, results: PositionsBuilder, part: slice, source: Triple) -> None:
        lat, lon, _ = source
        _refuse(results, part, ~is_point(*source), NOT_A_POINT)
        inside, covers = self._area.contains(lat, lon), self._definition.covers
        if isinstance(covers, Territory):
            for country, there in covers.abroad(lat, lon).items():
                reason = (
                    f"the point is in {country}, where the datum of {covers.country} does not hold"
                )
                _refuse(results, part, there & inside, reason)
        _refuse(results, part, ~inside, OUTSIDE)

    def _to_gnss_frame(self, source: Triple, epochs: Floats) -> Triple:
        moved = self._definition.operation(*GRS80.to_geocentric(*source), epochs)
        return self._gnss_ellipsoid.to_geographic(*moved)

    def _later_parts(self, in_frame: Triple) -> tuple[Triple, Floats]:
        """The position on the last ellipsoid, and the height that is given out."""
        geoid, classical = self._definition.geoid, self._definition.classical
        target = classical(*in_frame) if classical else in_frame
        return target, in_frame[2] - geoid(*in_frame[:2]) if geoid else target[2]

    def _finish(self, results: PositionsBuilder, part: slice, in_frame: Triple) -> None:
        (lat, lon, ellipsoidal_h), h = self._later_parts(in_frame)
        values = {"lat_deg": lat, "lon_deg": lon, "h_m": h, "ellipsoidal_h_m": ellipsoidal_h}
        _refuse(results, part, np.isnan(in_frame[2]), _NO_VALUE)
        _refuse(results, part, np.isnan(lat), _NO_CLASSICAL)
        _refuse(results, part, np.isnan(h), _NO_GEOID)
        if self.map:
            values["easting_m"], values["northing_m"] = self.map.forward(lat, lon)
            _refuse(results, part, np.isnan(values["easting_m"]), _NO_MAP)
        results.put(part, values)

    def _solve(self, goal: Floats, epochs: Floats) -> tuple[Triple, np.ndarray]:
        """A datum shift is nearly the same nearby, so each round gains several digits."""
        source, settled = goal.copy(), np.zeros(len(epochs), bool)
        todo = np.arange(len(epochs))
        for _ in range(_MAX_ROUNDS):
            in_frame = self._to_gnss_frame(triple(*source[:, todo]), epochs[todo])
            (lat, lon, _), h = self._later_parts(in_frame)
            miss = goal[:, todo] - (lat, lon, h)
            miss[1] = wrap_deg(miss[1])
            miss_m = (abs(miss[0]) + abs(miss[1])) * _METRES_PER_DEG + abs(miss[2])
            source[:, todo] += np.nan_to_num(miss)
            settled[todo] = miss_m <= _SETTLED_M
            todo = todo[miss_m > _SETTLED_M]
            if not todo.size:
                break
        return (source[0], wrap_deg(source[1]), source[2]), settled


def _flat(*columns: ArrayLike) -> tuple[tuple[int, ...], Floats]:
    """Rows of latitudes, longitudes, heights and epochs."""
    epochs = np.asarray(columns[3], float)
    if epochs.size:
        checked_epoch(epochs.min())
        checked_epoch(epochs.max())
    points = np.array(np.broadcast_arrays(*columns), float)
    return points.shape[1:], points.reshape(4, -1)


def _parts(points: Floats) -> list[slice]:
    return [slice(start, start + _CHUNK) for start in range(0, points.shape[1], _CHUNK)]


def _refuse(results: PositionsBuilder, part: slice, bad: np.ndarray, reason: str) -> None:
    if bad.any():
        results.refuse(part, bad, reason)
