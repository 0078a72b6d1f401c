"""Real sockets in the rovers' poll, under a reactor whose clock the test turns."""

import socket
import sys
from contextlib import ExitStack

import pytest
from twisted.internet.testing import MemoryReactorClock

from caster._front import _batched_reads

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the reactor reads")


class Rover:
    """It leaves when it reads "bye"."""

    def __init__(self, reads, stack):
        self._near, far = map(stack.enter_context, socket.socketpair())
        self.fileno, self.send = self._near.fileno, far.sendall
        self.read = b""
        self._reads = reads
        reads.addReader(self)

    def doRead(self):
        self.read += self._near.recv(100)
        if self.read.endswith(b"bye"):
            self._reads.removeReader(self)


@pytest.fixture
def reactor():
    return MemoryReactorClock()


@pytest.fixture
def join(reactor):
    reads = _batched_reads.rover_reads(reactor)
    with ExitStack() as stack:
        yield lambda count: [Rover(reads, stack) for _ in range(count)]


def turn(reactor, seconds=0):
    for reader in reactor.getReaders():
        reader.doRead()
    reactor.advance(seconds)


def test_a_few_rovers_are_read_at_once_and_many_ten_times_a_second(reactor, join):
    first, *_ = join(99)
    first.send(b"a")
    turn(reactor)
    assert first.read == b"a"
    (last,) = join(1)
    first.send(b"b")
    turn(reactor, 0.09)
    assert first.read == b"a"
    turn(reactor, 0.02)
    assert first.read == b"ab"
    assert not reactor.getReaders()
    last.send(b"bye")
    turn(reactor, 0.1)
    first.send(b"c")
    turn(reactor)
    assert first.read == b"abc"


def test_those_beyond_one_turns_share_do_not_wait_for_the_next_period(reactor, join, monkeypatch):
    monkeypatch.setattr(_batched_reads, "_READS_AT_ONCE", 30)
    rovers = join(100)
    for rover in rovers:
        rover.send(b"a")
    turn(reactor, 0.1)
    assert {rover.read for rover in rovers} == {b"a"}


@pytest.mark.parametrize("count", [1, 100])
def test_nothing_stays_in_the_reactor_when_all_have_left_and_more_can_come(reactor, join, count):
    for _ in range(2):
        rovers = join(count)
        for rover in rovers:
            rover.send(b"bye")
        turn(reactor, 0.1)
        assert {rover.read for rover in rovers} == {b"bye"}
        assert reactor.getReaders() == reactor.getDelayedCalls() == []
