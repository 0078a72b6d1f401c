"""A whole caster on a clock that the test turns, with sockets and streams that it holds."""

import json
import tomllib
from datetime import UTC, datetime

from twisted.internet.testing import MemoryReactorClock
from twisted.python.failure import Failure

import rtcm
from caster import Caster, Config
from caster._front._listeners import Listener
from tests.caster.harness import gga, request

NOON_S = datetime(2026, 12, 20, 12, tzinfo=UTC).timestamp()


class Reactor(MemoryReactorClock):
    """Threads run at once."""

    def __init__(self):
        super().__init__()
        self.listeners = []

    def getThreadPool(self):
        return self

    def callInThreadWithCallback(self, done, call, *arguments):
        try:
            result = call(*arguments)
        except Exception:
            done(False, Failure())
        else:
            done(True, result)

    def callFromThread(self, call, *arguments):
        call(*arguments)

    def addReader(self, reader):
        super().addReader(reader)
        if isinstance(reader, Listener):
            self.listeners.append(reader)


class Peer:
    """The client's end, and the caster's transport."""

    def __init__(self, rig, address):
        self.writes = []  # (time, bytes) of each send that reached the client.
        self.room = float("inf")  # In the socket's buffer.
        self.buffered = b""
        self.is_open = True
        self.disconnecting = self.reading_paused = False
        self._unread = b""
        self._reactor = rig.reactor
        listener = rig.reactor.listeners[0]
        self._connection = listener.connect(listener, address)
        self._connection.connectionMade(self)
        self._connection.drained()

    @property
    def reply(self):
        return self.writes[0][1] if self.writes else b""

    @property
    def stream(self):
        return b"".join(data for _, data in self.writes[1:])

    @property
    def frames(self):
        frames = rtcm.Framer().feed(self.stream)
        assert b"".join(frames) == self.stream
        return frames

    def forget(self):
        del self.writes[1:]

    def say(self, data):
        if self.reading_paused:
            self._unread += data
        elif data:
            self._connection.dataReceived(data)

    def half_close(self):
        self._connection.readConnectionLost()

    def hang_up(self, error=None):
        if self.is_open:
            self.is_open = False
            self._connection.connectionLost(error)

    def make_room(self, room=float("inf")):
        self.room = room
        while self.buffered and self.room:
            self.buffered = self.buffered[self.send(self.buffered) :]
            if not self.buffered:
                self._connection.drained()

    def send(self, data):
        size = min(len(data), self.room)
        if not size:
            raise BlockingIOError
        self.room -= size
        self.writes.append((self._reactor.seconds(), data[:size]))
        return size

    def write(self, data):
        self.buffered += data

    def limit_backlog(self, backlog_s):
        self.backlog_s = backlog_s

    def read_as_rover(self):
        pass

    widen = read_as_rover

    def pauseProducing(self):
        self.reading_paused = True

    def resumeProducing(self):
        self.reading_paused = False
        unread, self._unread = self._unread, b""
        self._reactor.callLater(0, self.say, unread)

    def loseConnection(self):
        self._reactor.callLater(0, self.hang_up)

    abortConnection = loseWriteConnection = loseConnection


class Stream:
    """What the caster gets in place of a network link."""

    def __init__(self, listener):
        self.source = listener
        self.closed = False

    def close(self):
        self.closed = True

    def send(self, *frames):
        if not self.source.is_connected:
            self.source.connected()
        self.source.received(b"".join(frames))


class Rig:
    def __init__(self, text, streams, start_s=NOON_S):
        self.streams = streams  # By port.
        self.reactor = Reactor()
        self.reactor.rightNow = start_s
        self.caster = Caster(_config(text), self.reactor)
        self.caster.start()

    @property
    def now(self):
        return self.reactor.seconds()

    def wait(self, seconds):
        for _ in range(round(seconds / 0.05)):
            self.reactor.advance(0.05)

    def reload(self, text):
        outcome = self.caster.reload(lambda: _config(text)).result
        self.wait(0.05)
        return outcome

    def connect(self, first=b"", address="192.0.2.1"):
        peer = Peer(self, address)
        peer.say(first)
        return peer

    def ask(self, first, **options):
        """The reply, with time for the delay of a refused login."""
        peer = self.connect(first, **options)
        if not peer.reply:
            self.wait(0.6)
        return peer.reply

    def rover(self, mount="M", *, position=None, **options):
        peer = self.connect(request(mount, **options) + (gga(*position) if position else b""))
        assert b" 200 OK\r\n" in peer.reply, peer.reply
        return peer

    def settled_rover(self, mount="M", **options):
        """A rover past its welcome, of which nothing is remembered."""
        rover = self.rover(mount, **options)
        self.wait(0.4)
        rover.forget()
        return rover

    def uploader(self, mount="M", password="pw"):
        peer = self.connect(f"SOURCE {password} /{mount}\r\n\r\n".encode())
        assert peer.reply == b"ICY 200 OK\r\n\r\n"
        return peer

    def body(self, path):
        return self.ask(request(path)).partition(b"\r\n\r\n")[2]

    def mount_status(self, mount="M"):
        return json.loads(self.body("status.json"))["mounts"][mount]

    def source_states(self, mount="M"):
        return [source["state"] for source in self.mount_status(mount)["sources"]]


def _config(text):
    if isinstance(text, Config):
        return text
    return Config.from_dict({"listen": "127.0.0.1:0", **tomllib.loads(text)})
