import math
import os
import signal
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

import rtcm
from receivers._gps_week import WEEK_S
from receivers._ppp import _process
from receivers._ppp._engine import PppEngine
from receivers._ppp._observations import ObservationReader
from receivers._ppp._ssr_queue import SsrQueue
from tests.receivers.has.captures import G5, X20, capture, cut
from tests.receivers.ppp import g5
from tests.support import data
from transforms import GRS80


@pytest.fixture
def notices():
    return []


@pytest.fixture
def engine(notices):
    with closing(PppEngine(static=False, notice=notices.append)) as engine:
        yield engine


def solve(engine, log):
    engine.feed(log if isinstance(log, bytes) else b"".join(log))
    epochs = []
    while engine.has_epochs:
        epochs.append(engine.solve_next())
    return epochs


def error_m(epoch):
    return math.dist(GRS80.to_geocentric(*epoch.solution.place), g5.ANTENNA_XYZ_M)


def test_a_u_blox_log_alone_comes_near_rtklibs_own_single_solution(engine):
    last = solve(engine, capture(X20))[-1]
    assert last.is_has
    # Only a rough check: two minutes on foot. This is the last epoch by Debian's convbin and
    # `rnx2rtkp -p 0 -sys G,E`. The log's own RTK, from a base of unknown place, is 8 m from it.
    theirs = GRS80.to_geocentric(40.096724015, -105.147074821, 0)
    assert math.dist(GRS80.to_geocentric(*last.solution.place[:2], 0), theirs) < 5


def test_the_week_of_msm_comes_from_the_ephemerides(engine):
    assert solve(engine, g5.msm(1))[0].reason == "waiting for ephemerides (RTCM 1019 or 1046)"
    engine.feed_caster(g5.corrections(4))
    assert solve(engine, g5.msm(30)[2:])[-1].gps_s == 2422 * WEEK_S + 345600


def test_there_is_no_solution_once_the_clocks_have_expired(engine):
    engine.feed_caster(g5.corrections(4))
    epochs = solve(engine, g5.msm(110))
    last_clock_s = rtcm.ssr_header(g5.corrections(4)[-1]).epoch_s
    solved = [epoch for epoch in epochs if epoch.solution]
    assert solved[-1].gps_s % WEEK_S == last_clock_s + 60
    assert all(epoch.is_has for epoch in solved)
    assert not epochs[-1].is_has
    assert epochs[-1].reason.startswith("no current corrections")


def test_another_providers_corrections_are_not_called_has(engine):
    engine.feed_caster(relabelled(g5.corrections(4), provider_id=3))
    last = solve(engine, g5.msm(40))[-1]
    assert error_m(last) < 2
    assert not last.is_has


def test_corrections_for_another_time_are_not_used(engine):
    engine.feed_caster(
        rtcm.Framer().feed(data("has/idd/idd_20230817_1h.rtcm3").read_bytes()[:50_000])
    )
    last = solve(engine, g5.msm(5))[-1]
    assert last.solution is None
    assert not last.is_has


def test_corrections_inside_the_receivers_stream_serve_too(engine):
    last = solve(engine, g5.corrections(4) + g5.msm(40))[-1]
    assert error_m(last) < 2
    assert not last.from_caster


def relabelled(frames, **changes):
    def relabel(frame):
        fields = rtcm.to_json(rtcm.decode(frame))
        return rtcm.encode(
            rtcm.from_json(fields | {k: changes[k] for k in changes.keys() & fields})
        )

    return [relabel(frame) if rtcm.ssr_header(frame) else frame for frame in frames]


def test_a_change_of_origin_costs_no_epoch(engine):
    engine.feed_caster(g5.corrections(4))
    epochs = solve(engine, g5.corrections(12) + g5.msm(110))[30:]
    assert (epochs[0].from_caster, epochs[-1].from_caster) == (True, False)
    assert [epoch.reason for epoch in epochs if not epoch.solution] == []
    assert error_m(epochs[-1]) < 2


def test_a_baked_caster_takes_over_from_the_receivers_own_corrections(engine):
    assert not solve(engine, g5.corrections(6) + g5.msm(30))[-1].from_caster
    engine.feed_caster(relabelled(g5.corrections(6), regional_datum=True))
    (epoch,) = solve(engine, g5.msm(31)[60:])
    assert (epoch.from_caster, epoch.is_regional) == (True, True)


def test_a_change_of_datum_voids_orbits_and_clocks_but_not_the_biases():
    queue, plain = SsrQueue(), g5.corrections(2)
    orbits = relabelled(
        [f for f in plain if rtcm.message_type(f) in (1057, 1060)], regional_datum=True
    )
    now_s = rtcm.ssr_header(plain[-1]).epoch_s
    for frame in plain:
        queue.add(frame)
    queue.take(now_s)
    queue.add(orbits[-1])
    due = queue.take(now_s)
    assert due.replaces_ssr
    assert (
        due.ssr == [*(f for f in plain if rtcm.message_type(f) == 1059), orbits[-1]] != orbits[-1:]
    )
    assert queue.take(now_s + 400).ssr == queue.held == []


@pytest.mark.parametrize(
    ("failure", "notice"), [(signal.SIGSEGV, "crashed"), (signal.SIGSTOP, "gave no answer")]
)
def test_solutions_come_back_after_rtklib_fails(engine, notices, failure, notice):
    engine.feed_caster(g5.corrections(10))
    frames = g5.msm(90)
    assert solve(engine, frames[:80])[-1].solution
    engine._worker._timeout_s = 0.5
    os.kill(engine._worker._process.pid, failure)
    after = solve(engine, frames[80:])
    assert len(after) == 50
    assert notice in after[0].reason
    assert [notice in text for text in notices] == [True]
    assert after[10].solution  # With the corrections that came before the failure.
    assert error_m(after[-1]) < 2


def test_a_library_that_cannot_be_loaded_is_named(engine, tmp_path, monkeypatch):
    (tmp_path / "pyrtklib5.py").write_text("raise ImportError('built for another system')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with pytest.raises(_process.PppError, match="built for another system"):
        solve(engine, capture(G5)[:20_000])


def test_do_not_use_voids_the_corrections_at_once():
    queue, frames = SsrQueue(of_pages=True), g5.bursts()[0][-4:]
    epoch_s = rtcm.ssr_header(frames[-1]).epoch_s
    queue.replace(frames, epoch_s)
    assert queue.take(epoch_s - 1).ssr == []
    assert frames[-1] in queue.take(epoch_s).ssr
    assert queue.is_current(epoch_s + 1)
    queue.replace((), None)
    assert queue.take(epoch_s + 1) == ([], [], True)
    assert not queue.is_current(epoch_s + 1)


def test_corrections_keep_their_order_through_the_end_of_a_week():
    def at(epoch_s):
        message = rtcm.to_json(rtcm.decode(g5.bursts()[0][-1]))
        return rtcm.encode(rtcm.from_json(message | {"epoch_s": epoch_s}))

    queue = SsrQueue()
    queue.add(at(WEEK_S - 5))
    queue.add(at(5))
    assert queue.take(WEEK_S - 1).ssr == [at(WEEK_S - 5)]
    assert queue.take(4).ssr == []
    assert queue.take(5).ssr == [at(5)]


@pytest.mark.parametrize("name", [G5, X20])
@given(sizes=st.lists(st.integers(1, 3000), min_size=1, max_size=5), junk=st.binary(max_size=50))
def test_epochs_do_not_depend_on_cuts_or_on_junk_before_them(name, sizes, junk):
    log = capture(name)[:12_000]
    whole = ObservationReader().feed(log, final=True)
    reader = ObservationReader()
    pieces = [epoch for piece in cut(b"junk" + junk + log, sizes) for epoch in reader.feed(piece)]
    assert pieces + reader.feed(b"", final=True) == whole != []
