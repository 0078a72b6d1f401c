"""`--configure` against simulated receivers on a pseudo-terminal."""

import os
import re
import select
import tty
from functools import reduce
from operator import xor

import pytest
from pynmeagps import SET, NMEAReader
from pyubx2 import GET, UBXMessage, UBXReader

from receivers.rover._setup import RECIPES
from tests.receivers.loop import skip_time, until
from tests.receivers.rover.support import DANGO, Run
from tests.receivers.sentences import gga, line


def unicore(command, accept):
    body = b"$command,%b,response: %b" % (command.strip(), b"OK" if accept else b"PARSING FAILD")
    return b"%b*%02X\r\n" % (body, reduce(xor, body))


def quectel(command, accept):
    name = "P" + NMEAReader.parse(command, msgmode=SET).msgID  # It checks the checksum.
    return line(f"{name},OK" if accept else f"{name},ERROR,1")


def ublox(command, accept):
    message = UBXReader.parse(command, msgmode=SET)
    assert (message.identity, message.ram, message.bbr, message.flash) == ("CFG-VALSET", 1, 0, 0)
    answer = "ACK-ACK" if accept else "ACK-NAK"
    return UBXMessage("ACK", answer, GET, clsID=0x06, msgID=0x8A).serialize()


def septentrio(command, accept):
    return (b"$R: %b  Done\r\n" % command if accept else b"$R? Invalid argument!\r\n") + b"USB2>"


def novatel(command, accept):
    return b"\r\n<OK\r\n[COM1]" if accept else b"\r\n<ERROR:Invalid Message ID\r\n[COM1]"


MAKES = [unicore, quectel, ublox, septentrio, novatel]


@pytest.fixture
def configure(reactor, tmp_path):
    """Returns the run, with the `.commands` that the receiver got."""
    master, slave = os.openpty()
    tty.setraw(slave)

    def configure(make, *, refuses=(), ignores=()):
        options = {"receiver": make.__name__, "configure": True, "datum": DANGO}
        run = Run(reactor, tmp_path / "out", nmea=os.ttyname(slave), **options)
        run.commands = []
        for number in range(len(RECIPES[make.__name__].commands)):
            until(reactor, lambda: select.select([master], [], [], 0)[0])
            run.commands.append(os.read(master, 4096))
            if number in ignores:
                skip_time(reactor, 2.1)
            else:
                os.write(master, gga() + make(run.commands[-1], number not in refuses))
        until(reactor, lambda: re.search(r"commands|no command", run.said))
        assert run.stop() is None
        return run

    yield configure
    os.close(master)
    os.close(slave)


@pytest.mark.parametrize("make", MAKES)
def test_every_command_is_acknowledged_and_none_saves_or_restarts(configure, make):
    run = configure(make)
    assert run.said.count(": accepted") == len(run.commands)
    assert "left to you: to keep the settings" in run.said
    assert not re.search(rb"(?i)SAVE|eccf|SRR|RESET|SIGNALGROUP", b"".join(run.commands))
    assert "warning" not in run.said


@pytest.mark.parametrize("make", MAKES)
def test_the_commands_that_failed_are_named(configure, make):
    run = configure(make, refuses=[0], ignores=[1])
    names = [command.name for command in RECIPES[make.__name__].commands]
    assert f"{names[0]}: FAILED, refused" in run.said
    assert f"{names[1]}: FAILED, no answer" in run.said
    assert f"2 of {len(names)} commands failed" in run.said


def test_a_silent_receiver_gets_advice(configure):
    assert (
        "check --receiver, the port and its baud rate" in configure(quectel, ignores=range(9)).said
    )


def test_the_ublox_keys_are_those_of_pyubx2(configure):
    sent = configure(ublox).commands
    messages = [vars(UBXReader.parse(command, msgmode=SET)) for command in sent]
    keys = {key: value for each in messages for key, value in each.items() if key.startswith("CFG")}
    outputs = ["UBX_NAV_PVT", "UBX_NAV_HPPOSLLH", "UBX_NAV_SIG", "NMEA_ID_GST"]
    on = [f"CFG_MSGOUT_{name}_{port}" for name in outputs for port in ("UART1", "USB")]
    on += ["CFG_NMEA_HIGHPREC", "CFG_NAVCOR_ENABLE_GAL_HAS", "CFG_SIGNAL_GAL_E6_ENA"]
    assert keys == dict.fromkeys(on, 1) | {"CFG_NAVCOR_ENABLE_HOST": 0}


def test_a_septentrio_is_told_the_port_that_its_prompt_names(configure):
    assert configure(septentrio).commands[-1] == b"sno, Stream1, USB2, GGA+RMC+GST+TFM, sec1\r\n"
