"""Debian's unmodified `rnx2rtkp`, on what a client received from the real caster."""

import pytest

from tests.caster.harness import caster, types
from tests.receivers.baking.support import HELMERTS, assert_accepted, datum_table
from tests.receivers.has.captures import G5, frames_of, updates_of
from tests.support import data


@pytest.mark.parametrize("name", HELMERTS)
def test_the_solution_moves_by_the_datum(tmp_path, name):
    source = f'{{ stream = "{data(f"has/sis/{G5}")}", speed = 1000, wait_for_rover = true }}'
    config = f'[mounts.BAKED]\nsource = {source}\ndatum = "{name}"\nbake = true\n'
    with caster(tmp_path, config + datum_table(name)) as server:
        received = server.rover("BAKED").until(lambda got: types(got).count(1243) >= 90)
    assert types(received)[:2] == [1300, 1302]
    assert {1019, 1046} <= set(types(received))
    assert_accepted(tmp_path, name, received, frames_of(updates_of(G5)))
