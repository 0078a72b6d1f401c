"""A real caster process and a raw client, for any test."""

import base64
import json
import re
import signal
import socket
import subprocess
import time
from contextlib import contextmanager
from functools import reduce
from operator import xor

import rtcm
from tests.support import DATUMCAST, eventually, running

TIMEOUT_S = 60
STATION = bytes.fromhex("d300133ed7d30202980edeef34b4bd62ac0941986f33360b98")  # A real 1005.
FILLER = rtcm.wrap(b"")


def numbered(number, size=20, message_type=4095):
    """A frame that can be told from any other."""
    return rtcm.wrap((message_type << 4).to_bytes(2) + number.to_bytes(4) + bytes(size - 12))


def gga(lat_deg, lon_deg):
    def angle(value, digits, sides):
        return f"{int(abs(value)):0{digits}}{abs(value) % 1 * 60:010.7f},{sides[value < 0]}"

    place = f"{angle(lat_deg, 2, 'NS')},{angle(lon_deg, 3, 'EW')}"
    body = f"GPGGA,120000.00,{place},1,12,1.0,30.0,M,38.0,M,,".encode()
    return b"$%b*%02X\r\n" % (body, reduce(xor, body))


def request(path, *, version=1, login=None, method="GET", headers=()):
    """A request head. `login` is "user:password"."""
    lines = [f"{method} /{path} HTTP/1.{version - 1}", "User-Agent: NTRIP test/1", *headers]
    if version == 2:
        lines += ["Host: localhost", "Ntrip-Version: Ntrip/2.0"]
    if login is not None:
        lines.append(f"Authorization: Basic {base64.b64encode(login.encode()).decode()}")
    return "\r\n".join([*lines, "", ""]).encode()


def types(frames):
    return [rtcm.message_type(frame) for frame in frames]


def upstream(frames):
    """The frames without those that a caster adds."""
    added = {None, *rtcm.TRANSFORMATION_TYPES}
    return [frame for frame in frames if rtcm.message_type(frame) not in added]


class Client:
    """A blocking connection. `frames` holds all that has been read so far."""

    def __init__(self, port, first=b"", *, tls=None):
        self.socket = socket.create_connection(("127.0.0.1", port), TIMEOUT_S)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_hostname="localhost")
        self.frames = []
        self.framer = rtcm.Framer()
        self.send(first)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def close(self):
        self.socket.close()

    def send(self, data):
        if data:
            self.socket.sendall(data)

    def head(self):
        """The reply, up to its empty line or to the end of the connection."""
        head = b""
        while not head.endswith(b"\r\n\r\n") and (byte := self.socket.recv(1)):
            head += byte
        return head

    def until(self, condition, timeout_s=TIMEOUT_S):
        """Read until `condition(frames)` holds, and return the frames."""
        deadline = time.monotonic() + timeout_s
        while not condition(self.frames):
            assert time.monotonic() < deadline, f"only got {types(self.frames)[-40:]}"
            data = self.socket.recv(65536)
            assert data, f"closed after {types(self.frames)[-40:]}"
            self.frames += self.framer.feed(data)
        return self.frames

    def rest(self):
        """All bytes until the caster closes or resets the connection."""
        data, deadline = b"", time.monotonic() + TIMEOUT_S
        try:
            while chunk := self.socket.recv(65536):
                assert time.monotonic() < deadline, "the caster keeps the connection open"
                data += chunk
        except ConnectionResetError:
            pass
        return data


class RunningCaster:
    def __init__(self, process, config_path, log_path):
        self.process = process
        self.config_path = config_path
        self.log_path = log_path
        self.clients = []
        self.wait_for_log(" ready")
        self.ports = [int(port) for port in re.findall(r"listening on \S+:(\d+)", self.log)]
        self.port = self.ports[0]

    @property
    def log(self):
        return self.log_path.read_text()

    @property
    def worker_pids(self):
        """Of all workers started so far, dead ones too."""
        return [int(pid) for pid in re.findall(r"worker (\d+) is serving", self.log)]

    def wait_for_log(self, text, count=1):
        def logged():
            ended = self.process.poll() is not None
            found = self.log.count(text) >= count
            assert found or not ended, self.log
            return found

        eventually(logged, TIMEOUT_S)

    def reload(self, config):
        """Write a new configuration, send SIGHUP, and wait for the outcome."""
        before = len(re.findall(r"reloaded|reload failed", self.log))
        self.config_path.write_text(_with_listener(config))
        self.process.send_signal(signal.SIGHUP)
        eventually(lambda: len(re.findall(r"reloaded|reload failed", self.log)) > before, TIMEOUT_S)

    def connect(self, first=b"", *, port=None, tls=None):
        """A client that is closed with the caster."""
        self.clients.append(Client(port or self.port, first, tls=tls))
        return self.clients[-1]

    def rover(self, mount, *, position=None, port=None, tls=None, **options):
        """A rover that has been accepted. `options` are those of `request`."""
        first = request(mount, **options) + (gga(*position) if position else b"")
        return self._accepted(self.connect(first, port=port, tls=tls))

    def uploader(self, mount, password):
        return self._accepted(self.connect(f"SOURCE {password} /{mount}\r\n\r\n".encode()))

    def get(self, path, **options):
        """The head and body of a reply."""
        with Client(self.port, request(path, **options)) as client:
            return client.head(), client.rest()

    def status(self):
        return json.loads(self.get("status.json")[1])

    def _accepted(self, client):
        head = client.head()
        assert head.startswith((b"ICY 200 OK", b"HTTP/1.1 200 OK")), head
        return client


def _with_listener(config):
    has_own = re.search(r"^\s*(listen\s*=|\[\[listen)", config, re.MULTILINE)
    return config if has_own else f'listen = ["127.0.0.1:0"]\n{config}'


@contextmanager
def caster(folder, config=None, *arguments, name="caster", **options):
    """`datumcast serve` on a free port, ready for clients. `options` go to `Popen`.

    `config` is TOML text, which need not have `listen`, or None for the built-in mounts.
    """
    config_path, log_path = folder / f"{name}.toml", folder / f"{name}.log"
    if config is None:
        arguments = ("--listen", "127.0.0.1:0", *arguments)
    else:
        config_path.write_text(_with_listener(config))
        arguments = (config_path, *arguments)
    command = [*DATUMCAST, "serve", *arguments]
    with (
        log_path.open("wb") as log,
        running(command, stdin=subprocess.DEVNULL, stderr=log, **options) as process,
    ):
        started = RunningCaster(process, config_path, log_path)
        try:
            yield started
        finally:
            for client in started.clients:
                client.close()
    assert "Traceback" not in started.log, started.log
