"""The sources and the rovers of the soak, well and badly behaved."""

import asyncio
import random
import socket
import struct
from collections.abc import Callable, Container
from contextlib import suppress
from functools import cache, reduce
from operator import xor

import rtcm

HOST = "127.0.0.1"
REQUEST = b"GET /SOAK HTTP/1.0\r\nUser-Agent: NTRIP soak/1\r\n\r\n"
_ACCEPTED = b"ICY 200 OK\r\n\r\n"
_OBSERVATIONS, _POSITION = 1074, 1005
_EPOCH_MS = 33


@cache
def numbered(number: int, station: int = 0) -> bytes:
    """A base's observations at the epoch of that number. Only the header means anything."""
    head = ((_OBSERVATIONS << 12 | station) << 30 | number * _EPOCH_MS) << 2
    return rtcm.wrap(head.to_bytes(7) + random.Random(number).randbytes(387))


def position(station: int) -> bytes:
    return rtcm.wrap((_POSITION << 12 | station).to_bytes(3) + bytes(16))


def gga(chance: random.Random) -> bytes:
    """From anywhere in Denmark."""
    lat = f"{chance.randrange(55, 58)}{chance.uniform(0, 59):07.4f}"
    lon = f"{chance.randrange(8, 15):03}{chance.uniform(0, 59):07.4f}"
    body = f"GPGGA,120000.00,{lat},N,{lon},E,1,12,1.0,30.0,M,38.0,M,,".encode()
    return b"$%b*%02X\r\n" % (body, reduce(xor, body))


class Base:
    """A TCP server that sends its position, and then each epoch while the caster is connected."""

    def __init__(self, station: int, port: int, chance: random.Random) -> None:
        self.port = port
        self.frozen = False
        self.repeated: set[bytes] = set()
        self._station = station
        self._chance = chance
        self._last = b""
        self._caster: asyncio.StreamWriter | None = None
        self._connected = asyncio.Event()

    async def listen(self) -> None:
        self._server = await asyncio.start_server(self._accept, HOST, self.port)
        await self._connected.wait()

    def send(self, number: int) -> None:
        if self.frozen:
            self.repeated.add(self._last)
        else:
            self._last = numbered(number, self._station)
        self._write(self._last)

    async def babble(self) -> None:
        """Junk, false starts of frames and half frames, each followed by good ones."""
        for _ in range(5):
            for junk in (self._chance.randbytes(700), b"\xd3\x03\xff" * 50, self._half_frame()):
                self._write(junk)
                await asyncio.sleep(0.1)

    async def die_and_return(self, send_epoch: Callable[[], None]) -> None:
        # The last good frame stands where a framer still waits for the rest of a false one.
        self._write(b"\xd3\x03\xff")
        send_epoch()
        self._write(self._half_frame())
        self.close()
        await asyncio.sleep(0.5)
        await self.listen()

    def close(self) -> None:
        self._server.close()
        self._connected.clear()
        if self._caster:
            self._caster.close()
        self._caster = None

    def _accept(self, _: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._caster = writer
        self._write(position(self._station))
        self._connected.set()

    def _half_frame(self) -> bytes:
        return numbered(0)[: self._chance.randrange(1, 390)]

    def _write(self, data: bytes) -> None:
        if self._caster:
            self._caster.write(data)


class HealthyRover(asyncio.Protocol):
    """Checks every byte: whole frames, each epoch once under its own position, days in order.

    Only what a frozen base has `repeated` may come again, and only before the next epoch.
    """

    def __init__(self, greeting: bytes, repeated: Container[bytes] = ()) -> None:
        self.port = 0
        self.last = 0
        self.frames = 0
        self.lost = 0
        self.broken = 0
        self.days: list[int] = []
        self.closed = False
        self._greeting = greeting
        self._repeated = repeated
        self._station = 0
        self._buffer = b""
        self._accepted = False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        assert isinstance(transport, asyncio.Transport)
        self.transport = transport
        self.port = transport.get_extra_info("sockname")[1]
        transport.write(self._greeting)

    def connection_lost(self, exc: Exception | None) -> None:
        self.closed = True

    def data_received(self, data: bytes) -> None:
        data = self._buffer + data
        if not self._accepted and data.startswith(_ACCEPTED):
            self._accepted, data = True, data[len(_ACCEPTED) :]
        while self._accepted and len(data) >= 3:
            size = int.from_bytes(data[1:3]) + 6
            if data[0] != 0xD3 or size > 1029:
                self.broken, size = self.broken + 1, 1
            elif len(data) < size:
                break
            else:
                self._check(data[:size])
            data = data[size:]
        self._buffer = data

    def _check(self, frame: bytes) -> None:
        self.frames += 1
        if rtcm.message_type(frame) == _POSITION:
            self._station = int.from_bytes(frame[4:6]) & 4095
            return
        if rtcm.message_type(frame) == _OBSERVATIONS:
            number = (int.from_bytes(frame[6:10]) >> 2) // _EPOCH_MS
            is_due = number > self.last or (number == self.last and frame in self._repeated)
            self.broken += frame != numbered(number, self._station) or not is_due
            self.lost += max(number - self.last - 1, 0) if self.last else 0
            self.last = number
            return
        try:
            day = _day_of(frame)
        except rtcm.RtcmError:
            self.broken += 1
            return
        if day is not None and self.days[-1:] != [day]:
            self.days.append(day)


@cache
def _day_of(frame: bytes) -> int | None:
    message = rtcm.decode(frame)
    return message.mjd if isinstance(message, rtcm.Message1023) else None


async def _connect(port: int, *, receive_buffer: int = 65536) -> socket.socket:
    handle = socket.socket()
    handle.setblocking(False)
    handle.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, receive_buffer)
    # Closing it then sends a reset.
    handle.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    await asyncio.get_running_loop().sock_connect(handle, (HOST, port))
    return handle


async def stall(port: int) -> socket.socket:
    """A rover that has been accepted and never reads again."""
    handle = await _connect(port, receive_buffer=1024)
    handle.send(REQUEST)
    await asyncio.get_running_loop().sock_recv(handle, len(_ACCEPTED))
    return handle


async def reset(port: int, chance: random.Random) -> None:
    """Vanish within the head, before the reply, or in the stream."""
    await asyncio.sleep(chance.uniform(0, 2))
    with await _connect(port) as handle:
        handle.send(REQUEST[: chance.choice((0, 20, len(REQUEST), len(REQUEST)))])
        await asyncio.sleep(chance.choice((0, 0.1, 0.5)))


async def trickle(port: int) -> None:
    """Send a head that never ends, until the caster closes the connection."""
    with await _connect(port) as handle, suppress(ConnectionError):
        handle.send(b"GET /SOAK HTTP/1.0\r\nUser-Agent: ")
        while True:
            handle.send(b"x")
            await asyncio.sleep(0.1)


async def flood(port: int, chance: random.Random) -> None:
    """Jump about the country with up to 2,000 GGA a second."""
    with await _connect(port) as handle, suppress(ConnectionError):
        handle.send(REQUEST)
        burst = [gga(chance) for _ in range(200)]
        for _ in range(300):
            with suppress(BlockingIOError):
                handle.send(b"".join(chance.sample(burst, 20)))
            with suppress(BlockingIOError):
                handle.recv(65536)
            await asyncio.sleep(0.01)
