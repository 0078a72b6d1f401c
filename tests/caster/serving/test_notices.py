"""What the caster says of a valid configuration, and of what a reload cannot do."""

import logging
from datetime import UTC, datetime, timedelta

import pytest
import trustme

from caster import load_config
from tests.caster.harness import gga
from tests.caster.serving.rig import NOON_S
from tests.support import free_port

CONFIG = 'mounts.M.upload_password = "pw"\n'
NOON = datetime.fromtimestamp(NOON_S, UTC)


def warnings(caplog):
    return [record.getMessage() for record in caplog.records if record.levelno == logging.WARNING]


def test_a_user_whom_no_mount_names_is_a_warning_and_the_open_mounts_are_listed(start, caplog):
    start(CONFIG + 'users.rover.password = "x"')
    [warning] = warnings(caplog)
    assert warning.startswith("no mount admits these users: rover;")
    assert "open mounts, which need no login: M" in caplog.messages


@pytest.mark.parametrize(
    ("days", "warning"),
    [(-1, "expired at 2026-12-19 12:00"), (3, "expires at 2026-12-23"), (60, "")],
)
def test_a_certificates_expiry_is_in_the_log_and_the_metrics(
    start, caplog, tmp_path, days, warning
):
    end, path = NOON + timedelta(days), tmp_path / "both.pem"
    certificate = trustme.CA().issue_cert("localhost", not_after=end)
    certificate.private_key_and_cert_chain_pem.write_to_path(path)
    secure = f'{{ address = "127.0.0.1:0", tls_certificate = "{path}" }}'
    rig = start(f'listen = ["127.0.0.1:0", {secure}]\n{CONFIG}')
    assert [warning in each for each in warnings(caplog)] == ([True] if warning else [])
    name = f'datumcast_certificate_expiry_time_seconds{{port="{rig.caster.ports[1]}"}} '
    [line] = [line for line in rig.body("metrics").decode().splitlines() if line.startswith(name)]
    assert float(line.split()[1]) == end.timestamp()
    caplog.clear()
    rig.reactor.advance(86_401)
    assert "the certificate in" in caplog.text


def test_a_plain_reload_has_nothing_to_warn_of(start, caplog):
    rig = start(CONFIG)
    rig.rover()
    assert rig.reload(CONFIG)
    assert warnings(caplog) == []


def test_a_reload_says_that_it_does_not_read_the_environment(start, caplog, monkeypatch):
    monkeypatch.setenv("BASE_PW", "pw")
    text = 'mounts.M.upload_password_env = "BASE_PW"'
    assert start(text).reload(text)
    [warning] = warnings(caplog)
    assert "does not read the environment again, so the passwords in BASE_PW stay" in warning


def test_a_reload_says_which_keys_the_command_line_overrules(start, caplog, tmp_path):
    (path := tmp_path / "c.toml").write_text(f'listen = "127.0.0.1:9"\n{CONFIG}')
    assert start(CONFIG).caster.reload(lambda: load_config(path, listen=["127.0.0.1:0"])).result
    [warning] = warnings(caplog)
    assert warning.startswith("listen in the file is not applied")


def test_a_reload_says_who_stays_against_its_rules(start, caplog):
    rig = start(CONFIG)
    rovers = [rig.rover() for _ in range(3)]
    proxied = 'listen = { address = "127.0.0.1:0", proxy_protocol = true }'
    assert rig.reload(f"{CONFIG}limits.clients = 1\n{proxied}")
    assert all(rover.is_open for rover in rovers)
    assert warnings(caplog) == [
        "rovers above the new limits stay until they leave: 2",
        "the listener 127.0.0.1:0 is changed or gone, but its clients stay connected",
    ]


def test_a_reload_gives_connected_rovers_the_new_limits(start, caplog):
    rig = start(CONFIG)
    rover = rig.rover()
    assert rig.reload(CONFIG + "limits = { backlog_s = 3, line_bytes = 82 }")
    rover.say(gga(55, 10).replace(b"120000.00", b"120000.00000000000"))
    assert rover.backlog_s == 3
    assert "longer than 82 bytes" in caplog.text


def test_widening_a_listener_is_said_to_need_a_restart(start, caplog):
    port = free_port()
    rig = start(f'listen = "127.0.0.1:{port}"\n{CONFIG}')
    assert not rig.reload(f'listen = "0.0.0.0:{port}"\n{CONFIG}')
    assert caplog.messages[-1].endswith(f"to 0.0.0.0:{port} needs a restart")


def test_the_table_names_the_fallback_caster(start):
    rig = start(CONFIG + 'identity = { fallback_host = "b.example", fallback_port = 2102 }')
    assert rig.body("").split(b";")[9:11] == [b"b.example", b"2102"]
