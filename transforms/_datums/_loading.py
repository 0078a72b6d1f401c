"""From a name, a configuration or a JSON document to a datum."""

from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from transforms._broadcast._datum import Datum, errors_name_datum
from transforms._datums._builtin import BUILT_IN_DATUMS, built_in
from transforms._datums._from_json import from_json, read_document
from transforms._datums._from_toml import from_toml
from transforms._datums._spec import DatumSpec
from transforms._errors import TransformError
from transforms._proj._grids import Grids

# What the commands call the conventional chain.
_CHAIN = "nkg2020"


def load_datum(
    name: str,
    *,
    specs: Mapping[str, DatumSpec] | None = None,
    grids: Path | str | None = None,
    base_dir: Path | str | None = None,
) -> Datum:
    """A built-in datum or one of `specs`, whose files are relative to `base_dir`."""
    specs = specs or {}
    known = [*BUILT_IN_DATUMS, *specs]
    if name == _CHAIN and name not in known:
        raise TransformError(f"{_CHAIN} is not sent as messages; use dango, which follows it")
    if name not in known:
        close = get_close_matches(name.lower(), known, n=1)
        hint = f"did you mean {close[0]}?" if close else f"there are {', '.join(known)}"
        raise TransformError(f"there is no datum {name!r}; {hint}")
    places = Grids(Path(grids) if grids else None, Path(base_dir) if base_dir else None)
    with errors_name_datum(name):
        if name not in specs:
            return Datum(built_in(name, places))
        if name in (*BUILT_IN_DATUMS, _CHAIN):
            raise TransformError("the name is taken by a built-in datum")
        return Datum(from_toml(name, specs[name], places))


def datum_from_parameters(document: Mapping[str, Any]) -> Datum:
    """The datum of a `Broadcast.parameters()` document: no residuals, and ellipsoidal heights."""
    read = read_document(document)
    with errors_name_datum(read.datum):
        return Datum(from_json(read))
