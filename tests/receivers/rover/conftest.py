import csv

import pytest

from tests.receivers.rover.support import DANGO, Run


@pytest.fixture
def convert(reactor, tmp_path):
    """Runs a log through the rover. The run has `.error`, and `.out` from the first output."""

    def convert(*log, to=("out.nmea",), rtcm=None, **options):
        (tmp_path / "log").write_bytes(b"".join(log))
        if rtcm is None:
            options.setdefault("datum", DANGO)
        else:
            (tmp_path / "rtcm").write_bytes(rtcm)
            options["caster"] = tmp_path / "rtcm"
        run = Run(reactor, *(tmp_path / name for name in to), nmea=tmp_path / "log", **options)
        run.error = run.finish()
        run.out = (tmp_path / to[0]).read_bytes() if (tmp_path / to[0]).exists() else None
        return run

    return convert


@pytest.fixture
def table(convert):
    """As `convert`, to CSV. The run has `.rows`."""

    def table(*log, **options):
        run = convert(*log, to=("out.csv",), **options)
        run.rows = list(csv.DictReader(run.out.decode().splitlines()))
        return run

    return table
