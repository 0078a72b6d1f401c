"""Wires the chain up, drives the receiver from town to town, and judges the result."""

import io
import json
import math
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from typing import Any

import click
from twisted.internet.task import LoopingCall

import rtcm
from caster import Caster, Config, ConfigError
from datumcast._demo._equipment import Antenna, LoopbackPort, epoch_of_receiver
from datumcast._demo._towns import TOWNS, Town, Triple
from receivers.rover import Gateway, GatewayOptions
from receivers.streams import parse_stream
from transforms import decimal_year

_MOUNT = "SIMULATED_HAS_DK"
_USUAL_ADDRESS, _ANY_PORT = "127.0.0.1:2101", "127.0.0.1:0"
_TICK_S = 0.1
_LIMIT_S = 60
_MAX_ERROR_MM = 5.0
_ROW = "{:<10}  {:<31}  {:<31}  {:>7}  {:>6}"


class Demo:
    def __init__(
        self,
        reactor: Any,
        on_done: Callable[[Exception | None], None],
        *,
        once: bool,
        listen: str | None,
        epoch: float | None,
    ) -> None:
        self._reactor, self._on_done, self._once, self._epoch = reactor, on_done, once, epoch
        self._to_visit = list(TOWNS)
        self._errors_mm: list[float] = []
        self._framer, self._corrections = rtcm.Framer(), set[int]()
        self._unread, self._notices = b"", io.StringIO()
        self._antenna = Antenna(reactor)
        self._receiver = LoopbackPort(reactor, self._on_corrections)
        self._application = LoopbackPort(reactor, self._on_output)
        self._caster, self._address = self._start_caster(listen or (_ANY_PORT if once else None))
        options = GatewayOptions(
            nmea=parse_stream(self._receiver.url),
            caster=parse_stream(f"ntrip://{self._address}/{_MOUNT}"),
            outputs=(f"{self._application.url}#jsonl",),
            corrections_to=parse_stream(self._receiver.url),
        )
        self._gateway = Gateway(reactor, options, self._notices, self._on_rover_done)
        self._started_s = reactor.seconds()
        self._ticker = LoopingCall(self._tick)
        self._ticker.clock = reactor
        self._ticker.start(_TICK_S, now=False)
        click.echo(
            "Simulated Galileo HAS pages -> decoder -> caster -> rover <- simulated receiver\n",
            err=True,
        )
        before, after = "Simulated receiver (ITRF2020)", "Rover (ETRS89-DK)"
        click.echo(_ROW.format("", before, after, "shift", "error"))

    def stop(self) -> None:
        self._end(click.ClickException("stopped before the result") if self._to_visit else None)

    def _start_caster(self, listen: str | None) -> tuple[Caster, str]:
        mounts = {
            "DK": {"datum": "dango", "description": "The Danish datum alone"},
            _MOUNT: {
                "datum": "dango",
                "source": self._antenna.url,
                "description": "SIMULATED corrections: never position with them",
            },
        }
        address = listen or _USUAL_ADDRESS
        config = Config.from_dict({"listen": [address], "mounts": mounts})
        caster = Caster(config, self._reactor, epoch=self._epoch)
        try:
            caster.start()
        except ConfigError:
            if listen:
                raise
            return self._start_caster(_ANY_PORT)
        host = address.rpartition(":")[0]
        host = {"": "127.0.0.1", "0.0.0.0": "127.0.0.1", "[::]": "[::1]"}.get(host, host)
        return caster, f"{host}:{caster.ports[0]}"

    def _now(self) -> datetime:
        if self._epoch is None:
            return datetime.fromtimestamp(self._reactor.seconds(), UTC)
        year = datetime(int(self._epoch), 1, 1, tzinfo=UTC)
        passed = timedelta(seconds=self._reactor.seconds() - self._started_s)
        return year + (year.replace(year=year.year + 1) - year) * (self._epoch % 1) + passed

    def _tick(self) -> None:
        self._antenna.tick()
        if not self._to_visit:
            return
        if self._reactor.seconds() - self._started_s > _LIMIT_S:
            lack = "no position came out" if self._corrections else "no corrections came through"
            last = self._notices.getvalue().splitlines()[-1:]
            self._end(click.ClickException("; ".join([f"{lack} in {_LIMIT_S} s", *last])))
        elif self._corrections:  # Like a real receiver, it has no HAS fix without them.
            self._receiver.send(epoch_of_receiver(self._to_visit[0].position, self._now()))

    def _on_corrections(self, data: bytes) -> None:
        self._corrections.update(filter(None, map(rtcm.message_type, self._framer.feed(data))))

    def _on_output(self, data: bytes) -> None:
        *lines, self._unread = (self._unread + data).split(b"\n")
        for row in map(json.loads, lines):
            if self._to_visit and row["h"] is not None:
                town, after = self._to_visit[0], (row["lat"], row["lon"], row["h"])
                if math.dist(after[:2], town.position[:2]) < 0.1:  # Not a late one from before.
                    self._arrive(town, after)

    def _arrive(self, town: Town, after: Triple) -> None:
        epoch = decimal_year(self._now())
        shift_m = math.dist(town.error_m(town.position, epoch), town.error_m(after, epoch))
        self._errors_mm.append(1000 * math.hypot(*town.error_m(after, epoch)))
        places = ("{:.8f} {:11.8f} {:7.3f}".format(*place) for place in (town.position, after))
        figures = f"{shift_m:.3f} m", f"{self._errors_mm[-1]:.1f} mm"
        click.echo(_ROW.format(town.name, *places, *figures))
        self._to_visit.remove(town)
        if not self._to_visit:
            self._judge()

    def _judge(self) -> None:
        worst_mm, types = max(self._errors_mm), ", ".join(map(str, sorted(self._corrections)))
        click.echo(f"\nError left against NKG2020, as PROJ computes it: at most {worst_mm:.1f} mm.")
        click.echo(f"The receiver was given simulated corrections as RTCM {types}.")
        if not worst_mm <= _MAX_ERROR_MM:
            self._end(click.ClickException(f"the error is over {_MAX_ERROR_MM:g} mm"))
        elif self._once:
            self._end(None)
        else:
            self._gateway.stop()
            click.echo(
                f"\nStill serving; Ctrl-C stops. The status page is at http://{self._address}/\n"
                f"  ntrip://{self._address}/DK (the datum alone)\n"
                f"  ntrip://{self._address}/{_MOUNT} (never position with it)",
                err=True,
            )

    def _on_rover_done(self, error: Exception | None) -> None:
        self._receiver.close()
        self._application.close()
        if error:
            self._end(error)

    def _end(self, error: Exception | None) -> None:
        if self._ticker.running:
            self._ticker.stop()
            self._gateway.stop()
            self._caster.stop().addCallback(lambda _: self._on_done(error))
