"""A real reactor that a test turns by hand, with servers and listeners to go with it."""

import time

from twisted.internet.protocol import Factory, Protocol
from twisted.protocols.tls import TLSMemoryBIOFactory

from receivers.streams._blocking import turn

FRAME = bytes.fromhex("d300133ed7d30202980edeef34b4bd62ac0941986f33360b98")


def until(reactor, condition, timeout=30):
    deadline = time.monotonic() + timeout
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        reactor.callLater(0.005, lambda: None)
        turn(reactor)


def skip_time(reactor, seconds):
    """Move the reactor's clock forwards."""
    reactor.skipped_s += seconds
    reactor.iterate(0)


class Recorder:
    """A link's listener."""

    def __init__(self):
        self.chunks, self.losses = [], []
        self.connections = 0
        self.ended = False

    @property
    def data(self):
        return b"".join(self.chunks)

    def connected(self):
        self.connections += 1

    def received(self, data):
        self.chunks.append(data)

    def lost(self, reason):
        self.losses.append(reason)

    def finished(self):
        self.ended = True


class Server(Factory):
    """Answers each request head with `reply`, and records what its clients send."""

    def __init__(self, reactor, reply=b"", *, close=False, tls=None, port=0):
        self.reply, self.close, self.clients = reply, close, []
        factory = TLSMemoryBIOFactory(tls, False, self, clock=reactor) if tls else self
        self.listening = reactor.listenTCP(port, factory, interface="127.0.0.1")
        self.port = self.listening.getHost().port

    def buildProtocol(self, addr):
        self.clients.append(_Client(self))
        return self.clients[-1]


class _Client(Protocol):
    def __init__(self, server):
        self.server, self.data, self.gone = server, b"", False

    def dataReceived(self, data):
        answered = b"\r\n\r\n" in self.data
        self.data += data
        if not answered and b"\r\n\r\n" in self.data:
            self.transport.write(self.server.reply)
            if self.server.close:
                self.transport.loseConnection()

    def connectionLost(self, reason):
        self.gone = True
