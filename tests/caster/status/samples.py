"""A made-up caster with one mount of each kind."""

from dataclasses import replace
from functools import cache

from caster._status import (
    Identity,
    ListenerStatus,
    MessageStatus,
    MountStatus,
    Snapshot,
    SourceStatus,
    datum_status,
)
from transforms import load_datum

NOON_S = 1_797_768_000  # 2026-12-20


def every(period_s, *types):
    return tuple(MessageStatus(type=number, period_s=period_s, count=7) for number in types)


MOUNTS = (
    MountStatus(
        name="HAS_DK",
        description="Galileo HAS with the Danish datum",
        protected=True,
        datum="dango",
        mixing=True,
        wants_position=True,
        sources=(
            SourceStatus(kind="serial", state="down", detail="no such device", failures=3),
            SourceStatus(kind="ntrip", state="live"),
        ),
        correction_age_s=4.2,
        systems=("GPS", "GAL"),
        messages=every(10.2, 1060, 1243, 1021, 1023),
        bits_per_s=2400.4,
        rovers=12,
        connections=20,
        sent_bytes=5000,
    ),
    MountStatus(name="DK", datum="dango", mixing=True, wants_position=True, rovers=1),
    MountStatus(
        name="BASE",
        description="Frankfurt",
        position=(50.1, 8.67),
        systems=("GPS", "GLO"),
        carriers=2,
        sources=(SourceStatus(kind="upload", state="down"),),
        messages=(*every(0.1, 1077, 1087), MessageStatus(type=1005, count=1)),
        bits_per_s=9600,
    ),
)


@cache
def dango():
    datum = load_datum("dango")
    return datum_status("dango", datum, datum.broadcast(2026.97))


def snapshot(**changes):
    whole = Snapshot(
        time_s=NOON_S,
        started_s=NOON_S - 100_000,
        identity=Identity(name="Example", operator="Example agency", country="DNK"),
        listeners=(ListenerStatus(port=2102, tls=True), ListenerStatus(port=2101)),
        mounts=MOUNTS,
        datums=(dango(),),
        refusals={"bad_login": 2},
    )
    return replace(whole, **changes)
