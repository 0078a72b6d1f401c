"""Where a broadcast ephemeris puts a satellite, and the correction that moves it by a datum."""

from functools import lru_cache, partial
from math import atan2, cos, radians, sin, sqrt

import rtcm
from receivers._gps_week import WEEK_S, wrapped
from transforms import Convention, Helmert

Ephemeris = rtcm.Message1019 | rtcm.Message1046
Vector = tuple[float, float, float]

_GM_M3_S2 = {1019: 3.986005e14, 1046: 3.986004418e14}
_EARTH_RAD_S = 7.2921151467e-5
_SEMICIRCLE_RAD = 3.1415926535898
_STEP_S = 10


def position(e: Ephemeris, week_s: float) -> Vector:
    """Earth-fixed X, Y and Z in metres."""
    age_s = wrapped(week_s - e.toe_s)
    a_m, eccentricity = e.sqrt_a_sqrt_m**2, e.eccentricity
    motion = sqrt(_GM_M3_S2[e.type or 0] / a_m**3) + e.delta_n_semicircles_per_s * _SEMICIRCLE_RAD
    mean = anomaly = e.m0_semicircles * _SEMICIRCLE_RAD + motion * age_s
    for _ in range(6):
        step = (anomaly - eccentricity * sin(anomaly) - mean) / (1 - eccentricity * cos(anomaly))
        anomaly -= step
        if abs(step) < 1e-7:  # Newton's next step would be its square.
            break
    true_anomaly = atan2(sqrt(1 - eccentricity**2) * sin(anomaly), cos(anomaly) - eccentricity)
    latitude = true_anomaly + e.perigee_semicircles * _SEMICIRCLE_RAD
    sin_2, cos_2 = sin(2 * latitude), cos(2 * latitude)
    latitude += e.cus_rad * sin_2 + e.cuc_rad * cos_2
    radius_m = a_m * (1 - eccentricity * cos(anomaly)) + e.crs_m * sin_2 + e.crc_m * cos_2
    inclination = (e.i0_semicircles + e.idot_semicircles_per_s * age_s) * _SEMICIRCLE_RAD
    inclination += e.cis_rad * sin_2 + e.cic_rad * cos_2
    node = (e.omega0_semicircles + e.omega_dot_semicircles_per_s * age_s) * _SEMICIRCLE_RAD
    node -= _EARTH_RAD_S * (age_s + e.toe_s)
    x_m, y_m = radius_m * cos(latitude), radius_m * sin(latitude)
    level_m, sin_node, cos_node = y_m * cos(inclination), sin(node), cos(node)
    return (
        x_m * cos_node - level_m * sin_node,
        x_m * sin_node + level_m * cos_node,
        y_m * sin(inclination),
    )


class Orbit:
    """An ephemeris that remembers its last positions: an epoch shares two with the one before."""

    def __init__(self, ephemeris: Ephemeris) -> None:
        self.toe_s = ephemeris.toe_s
        self.gps_s = ephemeris.week % 1024 * WEEK_S + ephemeris.toe_s
        """The toe since the GPS epoch, but for a multiple of 1024 weeks."""
        self.position = lru_cache(4)(partial(position, ephemeris))


class RigidMotion:
    """Moves the point p by T + R x p."""

    def __init__(self, helmert: Helmert) -> None:
        h = helmert.in_convention(Convention.POSITION_VECTOR)
        self._translation_m = h.dx_m, h.dy_m, h.dz_m
        self._rotation_rad = [
            radians(turn / 3600) for turn in (h.rx_arcsec, h.ry_arcsec, h.rz_arcsec)
        ]

    def correction(self, orbit: Orbit, week_s: float) -> tuple[float, ...]:
        """What to add to SSR's radial, along and cross values, and then to their rates."""
        before, now = orbit.position(week_s - _STEP_S), orbit.position(week_s)
        r0, a0, c0 = self._between(before, now)
        r1, a1, c1 = self._between(now, orbit.position(week_s + _STEP_S))
        return (
            (r0 + r1) / 2,
            (a0 + a1) / 2,
            (c0 + c1) / 2,
            (r1 - r0) / _STEP_S,
            (a1 - a0) / _STEP_S,
            (c1 - c0) / _STEP_S,
        )

    def _between(self, start: Vector, end: Vector) -> Vector:
        """The correction halfway between two positions. Clients subtract it, hence its sign.

        SSR's axes follow the Earth-fixed velocity, and its radial one is not quite the radius.
        """
        x, y, z = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2, (start[2] + end[2]) / 2
        ax, ay, az = _unit(end[0] - start[0], end[1] - start[1], end[2] - start[2])
        cx, cy, cz = _unit(y * az - z * ay, z * ax - x * az, x * ay - y * ax)
        (tx, ty, tz), (rx, ry, rz) = self._translation_m, self._rotation_rad
        dx, dy, dz = tx + ry * z - rz * y, ty + rz * x - rx * z, tz + rx * y - ry * x
        return (
            -((ay * cz - az * cy) * dx + (az * cx - ax * cz) * dy + (ax * cy - ay * cx) * dz),
            -(ax * dx + ay * dy + az * dz),
            -(cx * dx + cy * dy + cz * dz),
        )


def _unit(x: float, y: float, z: float) -> Vector:
    length = sqrt(x * x + y * y + z * z)
    return x / length, y / length, z / length
