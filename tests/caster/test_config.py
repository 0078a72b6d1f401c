import pickle
import re
import tomllib

import pytest
import trustme
from twisted.internet.task import Clock

from caster import Caster, Config, ConfigError, hash_password, load_config
from caster._config._mounts import HasConfig, MountConfig, SourceConfig
from caster._config._server import IdentityConfig, Limits, ListenerConfig, UsageConfig
from caster._config._users import OperatorConfig, UserConfig
from tests.support import ROOT

MOUNT = 'mounts.M.upload_password = "hunter2"\n'
SOURCE = "[mounts.M.source]\n"


def parse(text):
    return Config.from_dict(tomllib.loads(text))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "mounts: there are none"),
        ("[mount.M]", "mount: unknown key; did you mean mounts?"),
        ("[mounts.M]", "mounts.M: has nothing to send"),
        ("mounts.M.upload_pasword = 'hunter2'", "did you mean upload_password?"),
        ("mounts.M.upload_password = ''", "upload_password: the password is empty"),
        ("mounts.M.upload_password = 1234", "mounts.M.upload_password: should be text"),
        (MOUNT + "mounts.M.upload_password_env = 'X'", "give only one of"),
        ("mounts.'a b'.datum = 'dango'", "mounts.a b: a name is up to 100"),
        ("mounts.status.datum = 'dango'", "the caster itself answers at /status"),
        (MOUNT + "mounts.M.users = []", "users is empty"),
        (MOUNT + "mounts.M.users = 'ana'\nusers.anna.password = 'hunter2'", "did you mean anna?"),
        (MOUNT + "mounts.M.only_types = [0]", "mounts.M.only_types[0]: should be greater"),
        (MOUNT + "mounts.M.stale_s = nan", "mounts.M.stale_s: should be a finite"),
        (MOUNT + "mounts.M.stale_s = true", "mounts.M.stale_s: should be a number"),
        (MOUNT + "mounts.M.send_1301 = true", "need a datum"),
        ("mounts.M = {datum = 'dango', on_conflict = 'replce'}", "did you mean replace?"),
        ("mounts.M = {datum = 'dango', announce = {name = 'E', epoch = 2015}}", "a second time"),
        ("mounts.M = {datum = 'dango', announce = 'ETRF2000'}", "a second time"),
        (MOUNT + "mounts.M.datum = ''", "mounts.M: datum is empty"),
        (MOUNT + "mounts.M.only_types = []", "mounts.M: only_types is empty"),
        ("mounts.M.source = 'upload://me:hunter2@B'", "write upload://MOUNT"),
        (MOUNT + "listen = [2101, '0.0.0.0:2101']", "0.0.0.0:2101 includes 127.0.0.1:2101"),
        (MOUNT + "listen = ['[::]:2101', '[::1]:2101']", "[::]:2101 includes [::1]:2101"),
        (MOUNT + "mounts.M.announce = {name = 'E', plate = 'eurasian'}", "did you mean eurasia?"),
        (MOUNT + f"mounts.M.announce = '{'x' * 32}'", "mounts.M.announce: "),
        ("mounts.M.source = 'ntrip://me:hunter2@'", "mounts.M.source[0]: the stream's host"),
        ("mounts.M.source = 'ntrip:/me:hunter2@host/M'", "starts with its kind and ://"),
        ("mounts.M.source = 'udpcli://127.0.0.1:1'", "only sends"),
        ("mounts.M.source = 'upload://M'", "there is no upload to M"),
        ("mounts.M.source = ['tcpcli://127.0.0.1:1', 'tcpcli://127.0.0.1:1']", "twice"),
        (SOURCE + "stream = 'tcpcli://127.0.0.1:1'\nspeed = 2", "speed applies only to a file"),
        (SOURCE + "stream = 'tcpcli://127.0.0.1:1'\npassword = 'hunter2'", "only to ntrip://"),
        (SOURCE + "stream = 'ntrip://127.0.0.1/M'\nca_file = 'ca.pem'", "write ntrips://"),
        (SOURCE + "stream = 'ntrips://127.0.0.1/M'\nca_file = 'ca.pem'", "ca_file: no PEM"),
        (SOURCE + "stream = 'ntrip://127.0.0.1/M'\npasword = 'hunter2'", "did you mean password?"),
        (SOURCE + "stream = '-'\nhas.iod_ssr = 16", "has: iod_ssr must be from 0 to 15"),
        (
            "mounts.A.source = 'serial://ttyX:9600'\nmounts.B.source = 'serial://ttyX:4800'",
            "mounts.B: mounts.A opens /dev/ttyX too",
        ),
        (MOUNT + "[users.anna]", "users.anna: needs password, password_hash, password_env or "),
        (MOUNT + "users.anna.password_hash = 'hunter2'", "datumcast passwd"),
        (MOUNT + "users.anna.password = '$scrypt$hunter2'", "name the key password_hash"),
        (MOUNT + "users.anna.password_env = 'NO_SUCH_NAME'", "variable NO_SUCH_NAME is not set"),
        (MOUNT + "users.anna.password_env = 'hunter2'", "the environment variable is not set"),
        (MOUNT + "[users.'anna:hunter2']", "users: a user's name is printable, with no colon"),
        (MOUNT + "mounts.M.users = 'anna:hunter2'", "mounts.M.users[0]: a user's name is"),
        (MOUNT + "listen = '127.0.0.1'", "listen[0].address: write HOST:PORT"),
        (MOUNT + "listen = 'caster.example:2101'", "must be an IP address"),
        (MOUNT + "listen = [2101, 'localhost:2101']", "127.0.0.1:2101 is listed twice"),
        (MOUNT + "listen = {address = '0', tls_certificate = 'no.pem'}", "no.pem: No such file"),
        (MOUNT + "listen = {address = '0', tls_key = 'no.pem'}", "needs tls_certificate"),
        (MOUNT + "limits.client = 5", "limits.client: unknown key; did you mean clients?"),
        (MOUNT + "identity.country = 'DK'", 'such as "DNK"'),
        (MOUNT + "grids = 'nowhere'", "grids: nowhere is not a folder"),
    ],
)
def test_an_error_names_the_key_and_the_fix_and_no_secret(text, words):
    with pytest.raises(ConfigError) as caught:
        parse(text)
    assert words in str(caught.value)
    assert "hunter2" not in str(caught.value)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("listen", "address"),
    [
        (None, ("127.0.0.1", 2101)),
        ("2102", ("127.0.0.1", 2102)),
        ("':2102'", ("127.0.0.1", 2102)),
        ("'0.0.0.0:80'", ("0.0.0.0", 80)),
        ("['[::1]:0']", ("::1", 0)),
    ],
)
def test_it_stays_on_loopback_unless_told_otherwise(listen, address):
    [listener] = parse(MOUNT + (f"listen = {listen}" if listen else "")).listen
    assert (listener.host, listener.port) == address


def test_secrets_come_from_any_of_their_places_and_show_in_no_repr(monkeypatch):
    monkeypatch.setenv("SECRET", "hunter2")
    config = parse(f"""
        mounts.A.upload_password_env = "SECRET"
        mounts.B.source = "ntrip://me:hunter2@127.0.0.1/M"
        mounts.C.source = {{ stream = "ntrip://127.0.0.1/M", user = "u#", password_env = "SECRET" }}
        users.a.password = "hunter2"
        users.b.password_hash = "{hash_password("hunter2")}"
        """)
    config = pickle.loads(pickle.dumps(config))
    credentials = [user.credential for user in config.users.values()]
    for credential in [config.mounts["A"].upload_credential, *credentials]:
        assert (credential.matches(b"hunter2"), credential.matches(b"hunter")) == (True, False)
    logins = [config.mounts[name].source[0].address for name in "BC"]
    assert [(a.user, a.password) for a in logins] == [("me", "hunter2"), ("u#", "hunter2")]
    assert "hunter2" not in repr(config)


def test_a_windows_file_is_read_and_its_paths_start_beside_it(tmp_path):
    (tmp_path / "log.rtcm3").touch()
    path = tmp_path / "caster.toml"
    text = 'grids = "."\r\n[mounts.M]\r\nsource = "log.rtcm3"\r\ndescription = "Ærø"\r\n'
    path.write_text(text, "utf-8-sig")
    config = load_config(path, listen=["127.0.0.1:0"], workers=3)
    assert config.mounts["M"].source[0].address.path == str(tmp_path / "log.rtcm3")
    assert (config.grids, config.mounts["M"].description) == (tmp_path, "Ærø")
    assert (config.listen[0].port, config.workers) == (0, 3)


def test_without_a_file_there_are_the_danish_mounts():
    assert list(load_config(None).mounts) == ["DK"]
    mounts = load_config(None, has="serial://ttyACM0:115200").mounts
    assert {name: mount.datum for name, mount in mounts.items()} == {
        "DK": "dango",
        "HAS_DK": "dango",
        "HAS_DK_BAKED": "dango",
        "HAS": None,
    }
    assert mounts["HAS"].source == mounts["HAS_DK"].source


@pytest.mark.parametrize(
    ("mount", "words"),
    [
        ("datum = 'dango-dvr90'", "mounts.M.datum: .*dk_sdfi_dvr90_2023.tif"),
        ("datum = 'dango-2024', send_1301 = true", "mounts.M: .*no rates"),
    ],
)
def test_a_datum_that_cannot_be_sent_is_found_before_the_start(mount, words):
    with pytest.raises(ConfigError, match=words):
        Caster(parse(f"mounts.M = {{ {mount} }}"), Clock(), epoch=2027)


def test_a_wrong_certificate_or_key_is_found_before_the_start(tmp_path):
    authority = trustme.CA()
    authority.issue_cert("localhost").cert_chain_pems[0].write_to_path(tmp_path / "cert.pem")
    authority.private_key_pem.write_to_path(tmp_path / "key.pem")
    for files, words in [
        ({"tls_certificate": "key.pem"}, "holds no PEM certificate"),
        ({"tls_certificate": "cert.pem"}, "holds no PEM private key"),
        ({"tls_certificate": "cert.pem", "tls_key": "key.pem"}, "is not the key of"),
    ]:
        document = {"listen": {"address": "0", **files}, **tomllib.loads(MOUNT)}
        with pytest.raises(ConfigError, match=rf"c.toml: listen\[0\]: .*{words}"):
            Caster(Config.from_dict(document, path=tmp_path / "c.toml"), Clock())


@pytest.mark.parametrize(
    "table",
    [
        Config,
        MountConfig,
        SourceConfig,
        HasConfig,
        ListenerConfig,
        Limits,
        IdentityConfig,
        UsageConfig,
        UserConfig,
        OperatorConfig,
    ],
)
def test_the_manual_has_every_key(table):
    manual = (ROOT / "docs" / "configuration.md").read_text()
    assert [key for key in table.model_fields if not re.search(rf"`\[?{key}\b", manual)] == []
