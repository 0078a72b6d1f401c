"""One caster for all the outside programs, with the real HAS capture as a live source."""

import threading
from itertools import cycle

import pytest
import trustme

from tests.caster.clients.capture import idd_frames
from tests.caster.harness import caster

CONFIG = """
listen = ["127.0.0.1:0", { address = "127.0.0.1:0", tls_certificate = "caster.pem" }]
mounts.HAS_DK = { upload_password = "pw", datum = "dango", users = ["anna"], period_s = 1 }
mounts.BASE = { upload_password = "pw" }
mounts.BASE2 = { upload_password = "pw" }
users.anna.password = "secret"
"""


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clients")
    authority = trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    certificate = authority.issue_cert("127.0.0.1")
    certificate.private_key_and_cert_chain_pem.write_to_path(folder / "caster.pem")
    frames, stop = idd_frames(), threading.Event()
    with caster(folder, CONFIG) as started:
        started.ca_file = folder / "ca.pem"
        source = started.uploader("HAS_DK", "pw")

        def upload():
            for frame in cycle(frames):
                if stop.wait(0.02):
                    return
                source.send(frame)

        thread = threading.Thread(target=upload)
        thread.start()
        try:
            yield started
        finally:
            stop.set()
            thread.join()
