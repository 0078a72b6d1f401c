"""Option values that several commands share. Nothing here may be slow to import."""

from typing import Any

import click


class _Position(click.ParamType):  # type: ignore[type-arg]
    name = "LAT,LON"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[float, float]:
        try:
            lat_deg, lon_deg = map(float, str(value).split(","))
        except ValueError:
            self.fail(f"{value!r} is not LAT,LON in degrees, such as 55.68,12.57", param, ctx)
        if not (abs(lat_deg) <= 90 and abs(lon_deg) <= 180):
            self.fail(f"{value!r} is outside latitude +-90 and longitude +-180", param, ctx)
        return lat_deg, lon_deg


def _id_or_name(text: str) -> int | str:
    return int(text) if text.isascii() and text.isdigit() and len(text) <= 3 else text


POSITION = _Position()

system_option = click.option(
    "--system",
    type=_id_or_name,
    metavar="ID|NAME",
    help="The system id or target name to use, where a stream has several.",
)
