import os
import pty
import subprocess

import pytest

from caster._access import Credential
from tests.caster.harness import caster, request
from tests.support import DATUMCAST, datumcast, refusal, running


def test_a_hash_lets_its_user_in(tmp_path):
    # As a Windows shell pipes it.
    hashed = datumcast("passwd", stdin="blåbær: 1\r\n".encode("utf-16")).stdout.decode().strip()
    config = f"""
        mounts.DK = {{ datum = "dango", users = ["anna"] }}
        users.anna.password_hash = "{hashed}"
    """
    with caster(tmp_path, config) as server:
        server.rover("DK", login="anna:blåbær: 1")
        assert b" 401 " in server.connect(request("DK", login="anna:blåbær:")).head()


def test_a_terminal_asks_twice_and_shows_nothing():
    keyboard, terminal = pty.openpty()
    pipes = {"stdin": terminal, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with running([*DATUMCAST, "passwd"], start_new_session=True, **pipes) as process:
        for prompt in (b"Password", b"confirmation"):
            said = b""
            while not (prompt in said and said.endswith(b": ")):
                more = process.stderr.read1()
                assert more, said
                said += more
            os.write(keyboard, b"secret\n")
        hashed = process.stdout.read().decode()
    os.write(terminal, b".")
    echoed = os.read(keyboard, 100)
    os.close(keyboard)
    os.close(terminal)
    assert b"secret" not in echoed
    assert Credential.hashed(hashed).matches(b"secret")


@pytest.mark.parametrize(("stdin", "cause"), [(b"\n", "empty"), (b"one\ntwo\n", "line break")])
def test_refusals(stdin, cause):
    assert cause in refusal(datumcast("passwd", stdin=stdin))


def test_a_stray_space_is_kept_and_pointed_out():
    result = datumcast("passwd", stdin=b"secret \n  \n")
    assert Credential.hashed(result.stdout.decode()).matches(b"secret ")
    assert b"space" in result.stderr
