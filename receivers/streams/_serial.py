"""Serial ports. Threads do the waiting, since Windows cannot watch a port as it does a socket."""

import errno
import sys
from functools import partial
from typing import Any

from receivers._reactor import Reactor
from receivers.streams._address import Address
from receivers.streams._link import Link, Listener, Settings, describe
from receivers.streams._threads import ReadThread, WriteThread

_GONE = "the device went away"
_IN_USE = "another program has this port open"
_READ_TIMEOUT_S = 0.2


class SerialLink(Link):
    def __init__(
        self, reactor: Reactor, address: Address, listener: Listener, settings: Settings
    ) -> None:
        super().__init__(reactor, address, listener, settings)
        self._port: Any = None
        self._reader: ReadThread | None = None
        self._writer: WriteThread | None = None

    @property
    def writable(self) -> bool:
        return self._up and not self._closed and self._writer is not None and self._writer.keeps_up

    @property
    def unsent(self) -> bool:
        return self._up and self._writer is not None and self._writer.unsent

    def write(self, data: bytes) -> None:
        if self._writer and self.writable:
            self._writer.write(data)

    def _open(self) -> None:
        try:
            port = self._port = _open_port(self.address)
        except (OSError, ValueError) as error:
            reason, refused = _explain(error)
            self._lost(reason, refused=refused)
            return
        failed = partial(self._on_error, port)
        reader = self._reader = ReadThread(
            self._reactor, partial(_read, port), self._received, failed
        )

        def close() -> None:
            port.cancel_read()
            reader.join()
            port.close()

        # The backlog is what the line carries in about two seconds.
        backlog_bytes = max(self.address.baud // 5, 2048)
        self._writer = WriteThread(self._reactor, port.write, failed, close, backlog_bytes)
        self._writer.write(self._settings.header)
        self._set_reading(not self._paused)
        self._connected()

    def _on_error(self, port: Any, error: OSError) -> None:
        if port is self._port:
            self._up = False
            self._drop(_GONE)

    def _on_silence(self) -> None:
        self._drop(f"no data for {self._settings.idle_s:g} s")

    def _drop(self, reason: str) -> None:
        if not self._closed:
            self._port.cancel_write()
            self._shut()
            self._port = None
            self._lost(reason)

    def _set_reading(self, reading: bool) -> None:
        if self._reader:
            self._reader.set_reading(reading)

    def _shut(self) -> None:
        if self._reader and self._writer:
            self._reader.stop()
            self._writer.stop()
            if not self._writer.unsent:  # This is quick, and frees the port for its next user.
                self._writer.join(2 * _READ_TIMEOUT_S)
        self._reader = None


def _open_port(address: Address) -> Any:
    import serial

    bits, parity, stop_bits = tuple(address.framing)
    return serial.Serial(
        address.path,
        baudrate=address.baud,
        bytesize=int(bits),
        parity=parity,
        stopbits=int(stop_bits),
        rtscts=address.rts_cts,
        timeout=_READ_TIMEOUT_S,
        exclusive=True,  # Two readers would each get a part of the bytes.
    )


def _read(port: Any) -> bytes | None:
    data: bytes = port.read(1)
    return data + port.read(port.in_waiting) if data else None


def _explain(error: Exception) -> tuple[str, bool]:
    """Why the port did not open, and whether that needs a person."""
    if getattr(error, "errno", None) == errno.EWOULDBLOCK:
        return _IN_USE, True
    if "denied" not in str(error):
        return describe(error), False
    if sys.platform == "win32":
        return _IN_USE, True
    return f"{describe(error)}; is this user in the group dialout?", True
