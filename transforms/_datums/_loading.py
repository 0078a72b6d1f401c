"""From a name, a code, a position, a configuration or a JSON document to a datum."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from transforms._broadcast._datum import Datum, errors_name_datum
from transforms._broadcast._definition import Definition
from transforms._broadcast._exact import ExactChain
from transforms._datums._builtin import BUILT_IN_DATUMS, GEOID_GRID, built_in
from transforms._datums._catalogue import CATALOGUE, REFUSED, WAY_FORWARD
from transforms._datums._choosing import Choice, choose, choose_in
from transforms._datums._from_catalogue import from_catalogue, grids_of, with_chosen_map
from transforms._datums._from_json import from_json, read_document
from transforms._datums._from_toml import from_base, from_toml, table_crs, table_grids
from transforms._datums._grid_list import check_present, in_full, quoted
from transforms._datums._spec import DatumSpec
from transforms._errors import PositionNeeded, TransformError
from transforms._proj._crs import CrsParts, crs_parts, datum_name, is_code
from transforms._proj._grids import Grids, GridsInMemory

AUTO = "auto"
# What the commands call the conventional chain.
_CHAIN = "nkg2020"


def load_datum(
    name: str,
    *,
    specs: Mapping[str, DatumSpec] | None = None,
    grids: Path | str | None = None,
    base_dir: Path | str | None = None,
    crs: str | None = None,
    position: tuple[float, float] | None = None,
    in_memory: bool = False,
) -> Datum:
    """One of `specs`, whose files are relative to `base_dir`, or else a built-in datum.

    That is a country, a CRS code, `auto` or one of `BUILT_IN_DATUMS`. `crs` adds a map, a height
    system or both. `auto`, and a code that names no country, need a latitude and longitude as
    `position`, and raise `PositionNeeded` without one.

    With `in_memory`, on Linux, the grids are copied into memory for the life of the process. The
    datum then never waits for their files, nor changes with them.
    """
    places = Grids(Path(grids) if grids else None, Path(base_dir) if base_dir else None)
    request = resolve(name, specs or {}, crs, position)
    check_present(request.name, request.grids(places), places, request.options(crs))
    with errors_name_datum(request.name):
        definition = _in_memory(request, places) if in_memory else request.definition(places)
    if not (request.choice and request.choice.entry.built_in):
        return Datum(definition)
    # Denmark's messages are dango's, which serve the whole box. Only its chain knows the border.
    datum = Datum(replace(definition, covers=None))
    datum.chain = ExactChain(definition)
    return datum


def needs_position(
    name: str, *, specs: Mapping[str, DatumSpec] | None = None, crs: str | None = None
) -> bool:
    """Whether `load_datum` would raise `PositionNeeded`."""
    try:
        resolve(name, specs or {}, crs)
    except PositionNeeded:
        return True
    return False


def datum_from_parameters(document: Mapping[str, Any]) -> Datum:
    """The datum of a `Broadcast.parameters()` document: no residuals, and ellipsoidal heights."""
    read = read_document(document)
    with errors_name_datum(read.datum):
        return Datum(from_json(read))


@dataclass(frozen=True)
class Request:
    """What a name means, before any grid is opened."""

    name: str
    spec: DatumSpec | None
    choice: Choice | None

    def options(self, crs: str | None) -> str:
        """Those that name it on a command line, given the `crs` that it was resolved with."""
        if self.choice and not self.spec:
            crs = self.choice.crs.code
        config = " --config FILE" if self.spec else ""
        return f"--datum {quoted(self.name)}{config}" + (f" --crs {quoted(crs)}" if crs else "")

    def grids(self, places: Grids) -> list[str]:
        """The names of all that it cannot do without."""
        if self.choice is None:
            assert self.spec
            with errors_name_datum(self.name):
                return in_full(table_grids(self.spec, places))
        own = [self.spec.geoid] if self.spec and self.spec.geoid else []
        if self.name == "dango-dvr90":
            own = [GEOID_GRID]
        return in_full(grids_of(self.choice) + own)

    def definition(self, places: Grids) -> Definition:
        if self.choice is None:
            assert self.spec
            return from_toml(self.name, self.spec, places)
        if self.spec:
            return from_base(self.name, self.spec, self.choice, places)
        if self.name not in BUILT_IN_DATUMS:
            return with_chosen_map(from_catalogue(self.choice, places), self.choice)
        if self.choice.heights and self.name == "dango-2024":
            raise TransformError("it has no heights above sea level; dango has")
        danish = built_in("dango-dvr90" if self.choice.heights else self.name, places)
        return with_chosen_map(replace(danish, name=self.name), self.choice)


def _in_memory(request: Request, places: Grids) -> Definition:
    copies = GridsInMemory(places.folder, places.base_dir)
    try:
        return request.definition(copies)
    except TransformError as error:
        raise TransformError(copies.with_own_paths(str(error))) from None


def resolve(
    name: str,
    specs: Mapping[str, DatumSpec],
    crs: str | None = None,
    position: tuple[float, float] | None = None,
) -> Request:
    if name not in specs:
        choice = _choice(name, crs_parts(crs), position, [*specs])
        return Request(name if name in BUILT_IN_DATUMS else choice.entry.name, None, choice)
    with _errors_name_table(name):
        if name in (*BUILT_IN_DATUMS, _CHAIN):
            raise TransformError("the name is taken by a built-in datum")
        spec = _with_crs(specs[name], crs) if crs else specs[name]
        if spec.has_own_chain:
            return Request(name, spec, None)
        if spec.base in BUILT_IN_DATUMS and spec.base != "dango":
            raise TransformError('base is a country; write "denmark", and crs = 5799 for DVR90')
        return Request(name, spec, _choice(spec.base or AUTO, table_crs(spec), position, []))


def _with_crs(spec: DatumSpec, code: str) -> DatumSpec:
    """The option's map or height system takes the place of the table's."""
    new, old = crs_parts(code), crs_parts(spec.crs)
    parts = new.horizontal or old.horizontal, new.vertical or old.vertical
    changes: dict[str, Any] = {"crs": "+".join(part.to_string() for part in parts if part)}
    if new.horizontal:
        changes["projection"] = None
    if new.vertical and old.vertical != new.vertical:
        changes["geoid"] = None
    return spec.model_copy(update=changes)


def _choice(
    name: str, crs: CrsParts, position: tuple[float, float] | None, configured: list[str]
) -> Choice:
    word = re.sub(r"[ _]", "-", name.strip().lower())
    if name in BUILT_IN_DATUMS:
        return choose_in(CATALOGUE["denmark"], crs)
    if word in CATALOGUE:
        return choose_in(CATALOGUE[word], crs)
    if word == AUTO:
        return choose(crs, position)
    if is_code(name):
        return choose(_together(crs_parts(name), crs), position)
    if word in REFUSED:
        raise TransformError(str(REFUSED[word]))
    if name == _CHAIN:
        raise TransformError(f"{_CHAIN} is not sent as messages; use dango, which follows it")
    raise TransformError(f"there is no datum {name[:60]!r}; {_hint(word, configured)}")


def _together(named: CrsParts, added: CrsParts) -> CrsParts:
    """A code as the datum, and another as the CRS."""
    if not added.code or added.code == named.code:
        return named
    if (named.map_code and added.horizontal) or (named.vertical and added.vertical):
        raise TransformError(f"the datum {named.code} and the CRS {added.code} name the same part")
    if len({datum_name(crs) for crs in (named.horizontal, added.horizontal) if crs}) > 1:
        raise TransformError(f"{added.code} is not on the datum of {named.code}")
    parts = added.horizontal or named.horizontal, added.vertical or named.vertical
    return crs_parts("+".join(part.to_string() for part in parts if part))


def _hint(word: str, configured: list[str]) -> str:
    # A country's other name is a slip, but Slovakia is not one for Slovenia or Latvia.
    close = get_close_matches(word, [*BUILT_IN_DATUMS, *configured, *CATALOGUE], n=1, cutoff=0.75)
    meant = [entry.name for entry in CATALOGUE.values() if entry.is_known_as(word)] or close
    if meant:
        return f"did you mean {' or '.join(meant)}?"
    own = f"the configuration has {', '.join(configured)}, and " if configured else ""
    return (
        f"{own}`datumcast datums` lists the countries that have a checked chain. Elsewhere:"
        f" {WAY_FORWARD[0].lower()}{WAY_FORWARD[1:]}"
    )


@contextmanager
def _errors_name_table(name: str) -> Iterator[None]:
    """Unlike `errors_name_datum`, it keeps the error's class."""
    try:
        yield
    except TransformError as error:
        raise type(error)(f"datum {name}: {error}") from None
