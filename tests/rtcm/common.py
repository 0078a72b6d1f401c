import itertools

import rtcm

_DECLARED = [getattr(rtcm, name) for name in rtcm.__all__ if name[7:8].isdigit()]
EPHEMERIS_MODELS = [rtcm.Message1019, rtcm.Message1046]
MODELS = [model for model in _DECLARED if model not in EPHEMERIS_MODELS]
TRANSFORMATION_MODELS = [
    getattr(rtcm, f"Message{number}")
    for number in sorted(rtcm.TRANSFORMATION_TYPES | rtcm.CRS_TYPES)
]

# A type 1005 with a preamble byte inside its payload.
FRAME_1005 = bytes.fromhex("d300133ed7d30202980edeef34b4bd62ac0941986f33360b98")
KEEP_ALIVE = bytes.fromhex("d3000047ea4b")

PARAMETERS = {
    "source_name": "ITRF2020",
    "target_name": "ETRS89",
    "dx_m": 0.877,
    "dy_m": -0.077,
    "dz_m": -0.626,
    "rx_cf_arcsec": -0.00288,
    "ry_cf_arcsec": 0.0141,
    "rz_cf_arcsec": 0.02062,
    "ds_ppm": 0.0022,
}


def helmert(**changes):
    return rtcm.Message1021(**PARAMETERS | changes)


def patch(**changes):
    fields = {
        "horizontal_shift": True,
        "vertical_shift": True,
        "origin_lat_deg": 55.5,
        "origin_lon_deg": 12.5,
        "spacing_lat_arcsec": 1200,
        "spacing_lon_arcsec": 1200,
        "mean_lat_arcsec": 0,
        "mean_lon_arcsec": 0,
        "mean_h_m": 0.01,
        "nodes": [(0.00003, -0.00006, 0.002)] * 16,
        "mjd": 61394,
    }
    return rtcm.Message1023(**fields | changes)


def frames_in(*chunks):
    framer = rtcm.Framer()
    return [frame for chunk in chunks for frame in framer.feed(chunk)] + framer.finish()


def cut(data, places):
    edges = [0, *sorted(place % (len(data) + 1) for place in places), len(data)]
    return [data[start:end] for start, end in itertools.pairwise(edges)]
