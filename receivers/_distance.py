import math

from transforms import GRS80

_E2 = 1 - (GRS80.b_m / GRS80.a_m) ** 2


def offset_m(
    lat_deg: float, lon_deg: float, to_lat_deg: float, to_lon_deg: float
) -> tuple[float, float]:
    """East and north to a point nearby. Scalar, and so far cheaper than a geocentric detour."""
    lat = math.radians(lat_deg)
    w2 = 1 - _E2 * math.sin(lat) ** 2
    per_deg_m = math.radians(GRS80.a_m) / math.sqrt(w2)
    east_deg = (to_lon_deg - lon_deg + 180) % 360 - 180
    north_deg = to_lat_deg - lat_deg
    return east_deg * per_deg_m * math.cos(lat), north_deg * per_deg_m * (1 - _E2) / w2
