"""Whether what a file says of itself fits the operation that it is to go through."""

from transforms._geodesy._ellipsoid import Ellipsoid
from transforms._proj._frames import canonical_frame
from transforms._proj._maps import Map
from transforms.files import FileError, printable
from transforms.tables._point_operation import Operation
from transforms.tables._stated_datum import datum_named, is_global, realisation, same_datum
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
