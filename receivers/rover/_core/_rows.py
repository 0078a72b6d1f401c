"""An epoch's result as named values, for every format but NMEA."""

from typing import Any

from receivers.rover._core._decider import Result
from transforms.files import printable

_FIRST = "date time fix lat lon h altitude easting northing satellites hdop datum reason"
FIRST_COLUMNS = tuple(_FIRST.split())
"""Those of the first release, which a file to be continued may have."""
COLUMNS = (*FIRST_COLUMNS, "solution", "converged", "sigma_h", "sigma_v", "age", "station")
DECIMALS = {"lat": 10, "lon": 10} | dict.fromkeys(
    ("h", "altitude", "easting", "northing", "sigma_h", "sigma_v"), 4
)
_FIXES = ("none", "single", "dgnss", "pps", "fixed", "float", "estimated", "manual", "simulated")


def values(result: Result) -> dict[str, Any]:
    """`h` is ellipsoidal. `altitude` is above sea level, and only given if the datum defines it."""
    row: dict[str, Any] = dict.fromkeys(COLUMNS)
    report, quality = result.report, result.quality
    day, time_s = report.day, report.time_s
    row.update(date=day and day.isoformat(), fix="none", reason=result.reason or None)
    if time_s is not None:
        minutes = min(int(time_s // 60), 1439)  # A leap second is 23:59:60.
        row["time"] = f"{minutes // 60:02}:{minutes % 60:02}:{time_s - minutes * 60:06.3f}"
    row.update(satellites=report.satellites, hdop=report.hdop)
    # The receiver's quality stays beside a refusal, which it often explains.
    if report.fix:
        row.update(solution=quality.solution.value, converged=quality.converged)
        row.update(age=quality.age_s, station=quality.station or None)
        if quality.sigmas:
            row.update(sigma_h=quality.sigmas.horizontal_m, sigma_v=quality.sigmas.up_m)
    if solution := result.solution:
        after, position = solution.after, solution.position
        row.update(
            fix=_FIXES[after.quality] if after.quality < len(_FIXES) else "other",
            lat=after.lat_deg,
            lon=after.lon_deg,
            h=after.h_m,
            altitude=after.altitude_m if position.physical else None,
            easting=position.easting_m,
            northing=position.northing_m,
            datum=printable(result.datum),
        )
    return row


def rounded(result: Result) -> dict[str, Any]:
    row = values(result)
    return row | {key: round(row[key], n) for key, n in DECIMALS.items() if row[key] is not None}
