"""Sources come, go, freeze and lag, rovers join at any time, and every stream stays sound."""

from collections import Counter
from typing import NamedTuple
from unittest import mock

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test

from caster._origin import _streams
from tests.caster.serving.frames import WEEK_S, msm, position, ssr, week_s
from tests.caster.serving.rig import NOON_S, Rig, Stream

STALE_S = 3
CONFIG = f"""
[mounts.M]
source = ["tcpcli://127.0.0.1:1", "tcpcli://127.0.0.1:2", "tcpcli://127.0.0.1:3"]
stale_s = {STALE_S}
return_s = 2
keepalive_s = 0
"""
START_S = NOON_S - week_s(NOON_S) + WEEK_S - 15  # The week ends during most runs.
PORTS = st.sampled_from([1, 2, 3])
RETURNS = st.sampled_from(["new", "same", "relay"])  # A relay sends its last frames again.


class Fact(NamedTuple):
    """What a frame is. A description has no `second`."""

    maker: int
    part: int
    second: int | None


def base(maker, second):
    """Gives the description, and the data."""
    epoch_s = week_s(START_S + second)
    return [position(maker)], [msm(epoch_s, maker, 1074, more=True), msm(epoch_s, maker, 1094)]


def service(maker, second):
    epoch_s = week_s(START_S + second)
    orbits = [ssr(1057, epoch_s, maker, prns=[1], more=True), ssr(1057, epoch_s, maker, prns=[2])]
    clocks = [ssr(1058, epoch_s, maker, prns=[1], more=True), ssr(1058, epoch_s, maker, prns=[2])]
    return orbits, clocks


class Sender:
    def __init__(self, maker):
        self.maker = maker
        self.connected = self.frozen = self.has_described = False
        self.lag_s = 0
        self.kept = [[], []]  # Its last description and data, which a relay would send again.
        self.second = None
        self.progress_s = None


class Machine(RuleBasedStateMachine):
    def __init__(self, make, streams):
        super().__init__()
        self.make, self.streams = make, streams
        self.rig = Rig(CONFIG, streams, start_s=START_S)
        self.wall_step_s = 0
        self.rig.reactor.unix_time = lambda: self.rig.now + self.wall_step_s
        self.senders = {port: Sender(port) for port in (1, 2, 3)}
        self.second = 0
        self.facts = {}
        self.undescribed = set()  # Data that some connection sent ahead of any description.
        self.repeats = Counter()  # By frozen senders, which is no fault of the caster's.
        self.rovers = [self.rig.rover()]
        self.description_parts = len(make(0, 0)[0])

    def teardown(self):
        self.rig.caster.stop()

    def send(self, port, frames):
        sender = self.senders[port]
        for frame in frames:
            if self.facts[frame].second is None:
                sender.has_described = True
            elif not sender.has_described:
                self.undescribed.add(frame)
        self.streams[port].send(*frames)

    def next_frames(self, sender):
        if sender.frozen:
            self.repeats.update(sender.kept[1])
            return sender.kept[1]
        second = self.second - sender.lag_s
        description, data = self.make(sender.maker, second)
        self.facts |= {frame: Fact(sender.maker, n, None) for n, frame in enumerate(description)}
        self.facts |= {frame: Fact(sender.maker, n, second) for n, frame in enumerate(data)}
        if (second + sender.maker) % 4:
            description = []
        sender.kept = [description or sender.kept[0], data]
        if sender.second is None or second > sender.second:
            sender.second, sender.progress_s = second, self.rig.now
        return description + data

    @rule(seconds=st.integers(1, 5), order=st.permutations([1, 2, 3]), apart=st.booleans())
    def run(self, seconds, order, apart):
        for _ in range(seconds):
            self.second += 1
            ports = [port for port in order if self.senders[port].connected]
            bursts = {port: self.next_frames(self.senders[port]) for port in ports}
            for index in range(4 if apart else 1):  # Frame by frame, the sources taking turns.
                for port, frames in bursts.items():
                    self.send(port, frames[index : index + 1] if apart else frames)
            self.rig.reactor.advance(1)

    @rule(port=PORTS, lag_s=st.sampled_from([0, 0, 2, 9]), as_=RETURNS)
    def connect(self, port, lag_s, as_):
        sender = self.senders[port]
        if sender.connected:
            self.disconnect(port)
        sender.connected, sender.frozen, sender.has_described = True, False, False
        if as_ != "relay":
            sender.lag_s, sender.kept = lag_s, [[], []]
        if as_ == "new":
            sender.maker += 3
        self.send(port, sender.kept[0] + sender.kept[1])

    @rule(port=PORTS)
    def disconnect(self, port):
        self.senders[port].connected = False
        self.streams[port].source.lost("reset")

    @rule(port=PORTS, frozen=st.booleans())
    def freeze(self, port, frozen):
        self.senders[port].frozen = frozen

    @rule()
    def join(self):
        self.rovers.append(self.rig.rover())

    @rule(step_s=st.sampled_from([-3600, 0, 60]))
    def step_the_wall_clock(self, step_s):
        self.wall_step_s = step_s

    @rule()
    def reload(self):
        assert self.rig.reload(CONFIG)

    @rule()
    def a_mount_without_connections_has_forgotten_them(self):
        for port in self.senders:
            self.disconnect(port)
        self.join()
        self.rig.wait(0.4)
        assert self.rovers[-1].frames == []

    @rule(port=PORTS)
    def one_good_source_is_enough(self, port):
        for sender in self.senders.values():
            sender.frozen = True
        self.connect(port, 0, "new")
        self.run(STALE_S + 6, [1, 2, 3], apart=False)
        for rover in self.rovers:
            assert rover.frames[-2:] == self.senders[port].kept[1]
        assert self.rig.source_states()[port - 1] == "live"

    @invariant()
    def only_a_source_that_advances_is_live(self):
        (mount,) = self.rig.caster._origin.snapshot().mounts
        for sender, source in zip(self.senders.values(), mount.sources, strict=True):
            if source.state in ("live", "standby"):
                assert sender.connected
                assert self.rig.now - sender.progress_s <= STALE_S + 1

    @invariant()
    def data_follows_its_own_description(self):
        for rover in self.rovers:
            makers = {}
            for frame in rover.frames:
                fact = self.facts[frame]
                if fact.second is None:
                    makers[fact.part] = fact.maker
                elif makers or frame not in self.undescribed:
                    assert list(makers.values()) == [fact.maker] * self.description_parts

    @invariant()
    def epochs_come_whole_once_and_in_order(self):
        for rover in self.rovers:
            assert rover.is_open
            data = [frame for frame in rover.frames if self.facts[frame].second is not None]
            for frame, count in Counter(data).items():
                assert count <= 1 + self.repeats[frame]
            seconds = [self.facts[frame].second for frame in data]
            assert seconds == sorted(seconds)
            firsts = [self.facts[frame] for frame in dict.fromkeys(data)]
            assert firsts[1::2] == [fact._replace(part=1) for fact in firsts[::2]]
            assert len(firsts) == 2 * len(set(seconds))


@pytest.mark.parametrize("make", [base, service])
def test_rovers_get_sound_streams_whatever_the_sources_do(make):
    streams = {}

    def open_stream(reactor, address, listener, **options):
        streams[address.port] = Stream(listener)
        return streams[address.port]

    options = settings(
        max_examples=40,
        stateful_step_count=25,
        derandomize=True,
        deadline=None,
        phases=[Phase.generate],  # Shrinking takes minutes; add it to study a failure.
        suppress_health_check=list(HealthCheck),
    )
    with mock.patch.object(_streams, "open_stream", open_stream):
        run_state_machine_as_test(lambda: Machine(make, streams), settings=options)
