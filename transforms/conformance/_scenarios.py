"""Plausible sets of messages, one for each formula that a receiver has to get right."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from random import Random
from typing import Any

import rtcm
from rtcm import Companions, Computation, HeightIndicator, Interpolation, ProjectionType
from transforms._apply._systems import Systems

_BESSEL = {"target_a_m": 6377397.155, "target_b_m": 6356078.963}
_GRS80 = {"source_a_m": 6378137.0, "source_b_m": 6356752.314}
# In patch spacings from its origin: the middle cell, two corner cells, and beyond the patch.
_PLACES = ((0.2, -0.3), (-0.4, 0.45), (-1.2, 1.3), (1.3, -1.2), (1.8, 0.0))
_SPACING_DEG = 0.05


@dataclass(frozen=True)
class Scenario:
    name: str
    messages: list[rtcm.Message]
    points: list[tuple[float, float, float]]
    unverified: tuple[str, ...] = ()
    """The fields of `Assumptions` on which the expected results rest."""
    epoch: float | None = None


class _Site:
    """A random place with parameters that suit it."""

    def __init__(self, random: Random, lat_deg: float | None = None) -> None:
        self._random = random
        self.lat = lat_deg or random.choice((-1, 1)) * round(random.uniform(20, 65), 1)
        self.lon = round(random.uniform(-170, 170), 1)

    def _draw(self, most: float, *names: str) -> dict[str, Any]:
        return {name: self._random.uniform(-most, most) for name in names}

    def _seven(self, rotation: str) -> dict[str, Any]:
        rotations = self._draw(5, *(f"r{axis}{rotation}_arcsec" for axis in "xyz"))
        names = {"source_name": "SOURCE", "target_name": "TARGET", "system_id": 7}
        return names | self._draw(200, "dx_m", "dy_m", "dz_m") | rotations | self._draw(9, "ds_ppm")

    def parameters(self, **fields: Any) -> rtcm.Message:
        fields |= self._seven("_cf") | _GRS80 | _BESSEL
        fields |= {"area_lat_deg": self.lat, "area_lon_deg": self.lon}
        fields |= {"area_lat_size_deg": 1.0, "area_lon_size_deg": 2.0}
        if fields.get("computation") is Computation.MOLODENSKI_BADEKAS:
            return rtcm.Message1022(**fields, **self._draw(4e6, *(f"pivot_{a}_m" for a in "xyz")))
        return rtcm.Message1021(**fields)

    def parameters_with_rates(self) -> rtcm.Message:
        rates = self._draw(0.02, *(f"d{axis}_m_per_year" for axis in "xyz"))
        rates |= self._draw(0.001, "ds_ppm_per_year", *(f"r{a}_arcsec_per_year" for a in "xyz"))
        return rtcm.Message1301(reference_mjd=57023, **self._seven(""), **rates)

    def _grid(self, horizontal_most: float, method: Interpolation) -> dict[str, Any]:
        draw = self._random.uniform
        most = (horizontal_most, horizontal_most, 0.2)
        return self._draw(40, "mean_h_m") | {
            "system_id": 7,
            "horizontal_shift": True,
            "vertical_shift": True,
            "nodes": [[draw(-limit, limit) for limit in most] for _ in range(16)],
            "horizontal_interpolation": method,
            "vertical_interpolation": method,
            "mjd": 61041,
        }

    def patch(self, method: Interpolation = Interpolation.BILINEAR) -> rtcm.Message1023:
        return rtcm.Message1023(
            origin_lat_deg=self.lat,
            origin_lon_deg=self.lon,
            spacing_lat_arcsec=_SPACING_DEG * 3600,
            spacing_lon_arcsec=2 * _SPACING_DEG * 3600,
            **self._draw(0.1, "mean_lat_arcsec", "mean_lon_arcsec"),
            **self._grid(0.007, method),
        )

    def projected_patch(self, easting_m: float, northing_m: float) -> rtcm.Message:
        return rtcm.Message1024(
            origin_northing_m=northing_m,
            origin_easting_m=easting_m,
            spacing_northing_m=5500,
            spacing_easting_m=11000,
            **self._draw(5, "mean_northing_m", "mean_easting_m"),
            **self._grid(0.2, Interpolation.BILINEAR),
        )

    def projection(self, kind: ProjectionType) -> rtcm.Message:
        head: dict[str, Any] = {"system_id": 7, "projection": kind}
        lat, lon, scale = self.lat - 1, self.lon + 2, self._random.uniform(0.999, 1)
        if kind is ProjectionType.OBLIQUE_MERCATOR:
            return rtcm.Message1027(
                **head,
                rectified=True,
                centre_lat_deg=lat,
                centre_lon_deg=lon,
                azimuth_deg=self._random.uniform(20, 70),
                skew_minus_azimuth_deg=self._random.uniform(-0.3, 0.3),
                scale_factor=scale,
                centre_easting_m=600_000,
                centre_northing_m=200_000,
            )
        lat = {ProjectionType.MERCATOR: 0, ProjectionType.POLAR_STEREOGRAPHIC: 90}.get(kind, lat)
        head |= {"origin_lat_deg": lat, "origin_lon_deg": lon}
        head |= {"false_easting_m": 500_000, "false_northing_m": -100_000}
        if kind is ProjectionType.LAMBERT_CONIC_2SP:
            return rtcm.Message1026(**head, parallel_1_deg=lat - 2, parallel_2_deg=lat + 3)
        return rtcm.Message1025(**head, scale_factor=scale)

    def points(self) -> list[tuple[float, float, float]]:
        """Around the patch, and last one point outside the area of validity."""
        offsets = [(north * _SPACING_DEG, 2 * east * _SPACING_DEG) for north, east in _PLACES]
        return [
            (round(self.lat + north, 6), round(self.lon + east, 6), self._random.randint(-50, 2000))
            for north, east in (*offsets, (0.6, 0))
        ]


def scenarios(random: Random) -> Iterator[Scenario]:
    for computation in Computation:
        site = _Site(random)
        messages = [site.parameters(computation=computation)]
        yield Scenario(f"computation {computation.name.lower()}", messages, site.points())
    yield from _with_patches(random)
    yield from _with_projections(random)
    site = _Site(random)
    unverified = ("convention_1301", "ellipsoid_1301")
    yield Scenario("1301", [site.parameters_with_rates()], site.points(), unverified, 2026.5)


def _with_patches(random: Random) -> Iterator[Scenario]:
    height_doubts = {
        HeightIndicator.ELLIPSOIDAL: ("subtract_ellipsoidal_residual",),
        HeightIndicator.PHYSICAL_FROM_SOURCE: ("geoid_at_target_position",),
    }
    for heights in HeightIndicator:
        for method in Interpolation:
            site = _Site(random)
            head = site.parameters(companions=Companions.MESSAGE_1023, height_indicator=heights)
            doubts = ("natural_spline",) if method is Interpolation.BISPLINE else ()
            name = f"height {heights.name.lower()}, {method.name.lower()}"
            messages = [head, site.patch(method)]
            yield Scenario(name, messages, site.points(), doubts + height_doubts.get(heights, ()))
    site = _Site(random)
    flat = replace(site.patch(), vertical_shift=False)
    head = site.parameters(companions=Companions.MESSAGE_1023)
    yield Scenario("horizontal shift alone", [head, flat], site.points())
    yield Scenario("announced patch missing", [head], site.points()[:1])
    mirrored = [site.parameters(companions=512), flat]
    yield Scenario("mirrored companion mask", mirrored, site.points(), ("mirrored_companions",))


def _with_projections(random: Random) -> Iterator[Scenario]:
    for kind in list(ProjectionType)[1:]:
        site = _Site(random, 80 if kind is ProjectionType.POLAR_STEREOGRAPHIC else None)
        projection = site.projection(kind)
        head = site.parameters(companions=1 << ((projection.type or 0) - 1023))
        yield Scenario(f"projection {kind.name.lower()}", [head, projection], site.points())
    site = _Site(random)
    projection = site.projection(ProjectionType.TRANSVERSE_MERCATOR)
    head = site.parameters(companions=Companions.MESSAGE_1025, height_indicator=1)
    systems = Systems.from_bytes(rtcm.encode(head) + rtcm.encode(projection))
    centre = systems.transformation().apply_point(site.lat, site.lon, 0)
    messages = [
        replace(head, companions=Companions.MESSAGE_1024 | Companions.MESSAGE_1025),  # type: ignore[call-arg]
        projection,
        site.projected_patch(centre.easting_m or 0, centre.northing_m or 0),
    ]
    yield Scenario("1024", messages, site.points(), ("add_projected_residual",))
