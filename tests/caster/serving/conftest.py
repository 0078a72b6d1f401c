import functools
import logging
import math

import pytest

import rtcm
from caster import _datums
from caster._origin import _streams
from tests.caster.serving.rig import Rig, Stream
from tests.support import data
from transforms import load_datum

_built_in = functools.cache(lambda name, grids: load_datum(name, grids=grids, in_memory=True))


@pytest.fixture
def start(monkeypatch, caplog):
    """Starts a rig from TOML text. Files are really read; other streams are in `rig.streams`."""
    caplog.set_level(logging.INFO, "caster")
    streams, rigs, really_open = {}, [], _streams.open_stream

    def open_stream(reactor, address, listener, **options):
        if address.is_file:
            return really_open(reactor, address, listener, **options)
        streams[address.port] = Stream(listener)
        return streams[address.port]

    def load(name, **options):
        return (
            load_datum(name, **options) if options["specs"] else _built_in(name, options["grids"])
        )

    def start(text, **options):
        rigs.append(Rig(text, streams, **options))
        return rigs[-1]

    monkeypatch.setattr(_streams, "open_stream", open_stream)
    monkeypatch.setattr(_datums, "load_datum", load)
    monkeypatch.setattr(_datums, "_PATCH_BUDGET_S", math.inf)  # Whatever the machine's speed.
    yield start
    for rig in rigs:
        rig.caster.stop()


@pytest.fixture(scope="session")
def has_frames():
    """An hour of the real HAS internet stream."""
    return rtcm.Framer().feed(data("has/idd/idd_20230817_1h.rtcm3").read_bytes())


@pytest.fixture(scope="session")
def has_epochs(has_frames):
    """Its SSR, as (1059, 1060, 1242, 1243) for each epoch."""
    ssr = [frame for frame in has_frames[:900] if rtcm.ssr_header(frame)]
    first = [rtcm.message_type(frame) for frame in ssr].index(1059)
    return [tuple(ssr[at : at + 4]) for at in range(first, len(ssr) - 4, 4)]
