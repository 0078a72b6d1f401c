import os

import pytest

from receivers.streams import Address, Kind, StreamError, parse_stream


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-", Address(kind=Kind.FILE, path="-")),
        ("logs/12:00.nmea", Address(kind=Kind.FILE, path="logs/12:00.nmea")),
        ("file:///a/b", Address(kind=Kind.FILE, path="/a/b")),
        ("serial://ttyUSB0:9600", Address(kind=Kind.SERIAL, path="/dev/ttyUSB0", baud=9600)),
        ("serial:///dev/pts/3", Address(kind=Kind.SERIAL, path="/dev/pts/3")),
        ("/dev/ttyACM0", Address(kind=Kind.SERIAL, path="/dev/ttyACM0")),
        (
            "serial://serial/by-path/pci-0:1:1.0:4800:7:e:2:rts",
            Address(
                kind=Kind.SERIAL,
                path="/dev/serial/by-path/pci-0:1:1.0",
                baud=4800,
                framing="7E2",
                rts_cts=True,
            ),
        ),
        ("TCPCLI://[::1]:5", Address(kind=Kind.TCP_CLIENT, host="::1", port=5)),
        ("tcpsvr://:5", Address(kind=Kind.TCP_SERVER, host="127.0.0.1", port=5)),
        ("ntrip://h/M", Address(kind=Kind.NTRIP, host="h", port=2101, mount="M")),
        ("ntrips://h/M", Address(kind=Kind.NTRIP_TLS, host="h", port=443, mount="M")),
    ],
)
def test_forms(text, expected):
    assert parse_stream(text) == expected


@pytest.mark.parametrize("login", ["u#:p:@^!/", "u%23:p%3A%40^!%2F"])
def test_a_login_may_hold_punctuation_and_is_never_shown(login):
    address = parse_stream(f"ntrip://{login}@h:1/M")
    assert (address.user, address.password) == ("u#", "p:@^!/")
    assert str(address) == "ntrip://h:1/M"
    assert "^" not in repr(address)


def test_a_login_can_be_set_apart_from_the_url():
    address = parse_stream("ntrip://anna@h/M").with_credentials(password="%40")
    assert (address.user, address.password) == ("anna", "%40")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("ntrip://u:secret@h:2101", "no mountpoint"),
        ("ntrip://u:secret/M", "host or port"),
        ("ntrip://u:secret@h:99999/M", "port from 1"),
        ("ntrip://u:secret@a..b/M", "host or port"),
        ("ntrip:/u:secret@h/M", "starts with its kind"),
        ("u:secret@h:2101/M", "starts with its kind"),
        ("http://u:secret@h/M", "not a kind of stream"),
        ("tcpcli://u:secret@h:1", "host or port"),
        ("tcpcli://h", "needs a port"),
        ("serial://ttyUSB0:fast", "serial port is written"),
        ("", "cannot be empty"),
    ],
)
def test_mistakes_are_named_without_the_password(text, cause):
    with pytest.raises(StreamError, match=cause) as caught:
        parse_stream(text)
    assert "secret" not in str(caught.value)


def test_a_link_to_a_port_is_a_port_but_a_standard_stream_on_a_terminal_is_not(tmp_path):
    master, slave = os.openpty()
    (tmp_path / "gps0").symlink_to(os.ttyname(slave))
    (tmp_path / "stdout").symlink_to(f"/dev/fd/{slave}")
    paths = tmp_path / "gps0", tmp_path / "stdout", f"/dev/fd/{slave}"
    port, *others = map(parse_stream, paths)
    os.close(master)
    os.close(slave)
    assert port == parse_stream(f"serial://{tmp_path}/gps0:115200")
    assert [other.is_file for other in others] == [True, True]
