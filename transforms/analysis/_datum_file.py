"""An estimate as a configuration that the caster can serve."""

import json
import math
import re
import tomllib
from datetime import date

import numpy as np
from pydantic import ValidationError

from transforms._broadcast._parameters_document import FORMAT
from transforms._datums._loading import load_datum
from transforms._datums._spec import DatumSpec
from transforms._errors import TransformError
from transforms._estimation._estimate import Estimate
from transforms._estimation._residuals import Residuals
from transforms._geodesy._area import Area
from transforms._geodesy._arrays import wrap_deg
from transforms._geodesy._helmert import PARAMETERS
from transforms.files import explain_invalid, printable

_MARGIN = 0.1


def datum_toml(
    result: Estimate,
    name: str,
    *,
    area: Area | None = None,
    epoch: float | None = None,
    plate: str | None = None,
    ellipsoid: str | None = None,
) -> str:
    """A datum and a mount, both called `name`.

    The area defaults to the stations' box with a tenth added on each side. `epoch` is that of
    the source coordinates; with `plate`, the caster carries the parameters on from it.
    """
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,30}", name):
        raise TransformError(f"{name!r} cannot name a mount; use up to 31 letters, digits, - and _")
    if plate and epoch is None:
        raise TransformError("plate motion needs the epoch of the source coordinates")
    box = area or _around(result.residuals)
    lines = [
        f"# Fitted to {len(result.pairs.names)} stations by datumcast estimate.",
        f"[datums.{name}]",
        f"format = {FORMAT}",
        f"area = {[box.west_deg, box.south_deg, box.east_deg, box.north_deg]}",
    ]
    if epoch is not None:
        lines.append(f"epoch = {epoch:.4f}")
    for key, word in (("plate", plate.lower() if plate else None), ("ellipsoid", ellipsoid)):
        if word:
            lines.append(f"{key} = {json.dumps(printable(word), ensure_ascii=False)}")
    # Residuals flatter a fit, so without leave-one-out errors the accuracy stays unknown.
    if result.leave_one_out:
        worst = result.leave_one_out.worst_mm
        pairs = ", ".join(f"{key} = {math.ceil(mm * 10) / 10}" for key, mm in worst.items())
        lines.append(f"accuracy_mm = {{ {pairs} }}  # the worst leave-one-out errors")
    lines += ["", f"[datums.{name}.helmert]", f'convention = "{result.helmert.convention}"']
    lines += [f"{key} = {getattr(result.helmert, key):.8f}" for key in PARAMETERS]
    lines += ["", f"[mounts.{name}]", f'datum = "{name}"', ""]
    text = "\n".join(lines)
    _refuse_unusable(text, name, epoch)
    return text


def _refuse_unusable(text: str, name: str, epoch: float | None) -> None:
    """Load the datum as the caster will: a small network may give parameters beyond a 1021."""
    try:
        spec = DatumSpec.model_validate(tomllib.loads(text)["datums"][name])
    except ValidationError as error:
        raise TransformError(explain_invalid(error, DatumSpec, f"datum {name}")) from None
    load_datum(name, specs={name: spec}).broadcast(epoch or date.today())


def _around(places: Residuals) -> Area:
    # Longitudes are counted from the first station, so that the antimeridian is no obstacle.
    lon = places.lon_deg[0] + wrap_deg(places.lon_deg - places.lon_deg[0])
    edges = []
    for values in (lon, places.lat_deg):
        margin = np.ptp(values) * _MARGIN
        edges += [np.floor((values.min() - margin) * 100), np.ceil((values.max() + margin) * 100)]
    west, east, south, north = (round(float(v), 2) for v in wrap_deg(np.array(edges) / 100))
    return Area(west, max(south, -90.0), east, min(north, 90.0))
