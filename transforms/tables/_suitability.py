"""Whether what a file says of itself fits the operation that it is to go through."""

from transforms._geodesy._ellipsoid import Ellipsoid
from transforms._proj._frames import canonical_frame
from transforms._proj._maps import Map
from transforms.files import FileError, printable
from transforms.tables._columns import SEA_LEVEL
from transforms.tables._point_operation import Operation
from transforms.tables._stated_datum import (
    datum_named,
    is_global,
    realisation,
    same_datum,
    split_name,
)
from transforms.tables._table import Table


def check_datum(place: str, stated: str, operation: Operation) -> list[str]:
    """Refuses points that are not where the operation starts. Gives the warnings, if in doubt."""
    source, target = operation.source_name, operation.target_name
    national = [source if operation.backwards else target]
    for code in filter(None, (operation.geographic_crs, operation.map and operation.map.code)):
        national.append(datum_named(code) or "")
    sources, targets = (national, [target]) if operation.backwards else ([source], national)
    if any(same_datum(canonical_frame(stated), canonical_frame(name)) for name in sources):
        return []
    said, wanted = printable(stated), printable(source)
    doubt = [f"{place} says {said}, but is taken to be in {wanted}"]
    if is_global(stated) and is_global(source):
        return doubt if realisation(stated) else []
    if is_global(stated) and not realisation(stated):
        return doubt  # Programs say WGS 84 of any latitudes and longitudes.
    if any(same_datum(stated, name) for name in targets):
        cause = f"its datum is {said} already, so it would be transformed twice"
    else:
        cause = f"its datum is {said}, but the transformation starts from {wanted}"
    raise FileError(f"{place}: {cause}; if the file is mistaken, give --ignore-file-datum")


def refuse_unsuitable(table: Table, operation: Operation) -> None:
    name, geocentric = table.name, table.columns.geocentric
    if operation.geocentric_only and not geocentric:
        raise FileError(f"{name}: the messages name no ellipsoids, so they suit only x,y,z")
    if operation.physical_input and geocentric:
        raise FileError(f"{name}: the inverse needs lat,lon and the height above sea level")
    if operation.physical_input and (table.options.heights or table.head_heights) == "ellipsoidal":
        raise FileError(f"{name}: has ellipsoidal heights, but the inverse of a geoid needs others")
    if operation.physical_output and table.above_sea and "separation" not in table.columns.index:
        raise FileError(
            f"{name}: its heights are above sea level, but a geoid needs ellipsoidal ones; leave"
            " out the height system, or give --heights ellipsoidal if that is what they are"
        )
    if table.map and not alike(table.map.ellipsoid, operation.source_ellipsoid):
        advice = "give it as --crs" if operation.backwards else "it is a national map already"
        raise FileError(
            f"{name}: the map {table.map.name} is not on the ellipsoid of"
            f" {printable(operation.source_name)}; {advice}"
        )


def check_heights(table: Table, operation: Operation) -> list[str]:
    """The inverse of a geoid is tens of metres wrong on ellipsoidal heights. Gives the warnings."""
    if not (operation.physical_input and table.datum) or table.options.heights:
        return []
    wanted = split_name(operation.source_name)[1] or "the datum's height system"
    if stated := table.height_system:
        names = (wanted, datum_named(operation.height_crs or "") or wanted)
        if any(same_datum(stated, name) for name in names):
            return []
        return [f"{table.name} says {printable(stated)}, but is taken to be in {wanted}"]
    if table.above_sea or SEA_LEVEL in table.columns.index:
        return []
    cause = f"{table.name}: {printable(table.datum)} names no height system"
    # We write the height system into such a column whenever there is one.
    if table.datum_column is not None:
        raise FileError(f"{cause}; if the heights are in {wanted}, give --heights sea-level")
    return [f"{cause}, but the heights are taken to be in {wanted}"]


def output_map(table: Table, operation: Operation) -> Map | None:
    """The datum's map, or else the projection that the points came in."""
    if operation.map and not operation.backwards:
        return operation.map
    if table.map is None or (operation.backwards and not table.options.input_crs):
        return None
    return table.map if alike(table.map.ellipsoid, operation.target_ellipsoid) else None


def alike(one: Ellipsoid, other: Ellipsoid) -> bool:
    """As GRS80 and WGS 84 are."""
    return abs(one.a_m - other.a_m) + abs(one.b_m - other.b_m) < 0.01
