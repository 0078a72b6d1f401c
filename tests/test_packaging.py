"""The installed product, run from outside the checkout. Nothing is downloaded."""

import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

from tests.support import ROOT, program

PACKAGES = ("rtcm", "transforms", "receivers", "caster", "datumcast")


def run(*command, **options):
    result = subprocess.run([str(word) for word in command], capture_output=True, **options)
    assert result.returncode == 0, result.stderr.decode()
    return result.stdout.decode()


@pytest.fixture
def repository(tmp_path):
    """The work tree as a repository of its own, so that uncommitted changes are tested too."""
    source = tmp_path / "source"
    for package in PACKAGES:
        shutil.copytree(ROOT / package, source / package)
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, source)
    git = [program("git"), "-C", source, "-c", "user.name=test", "-c", "user.email=test@localhost"]
    run(*git, "init", "-q")
    run(*git, "add", ".")
    run(*git, "-c", "commit.gpgsign=false", "commit", "-q", "-m", "source")
    return source


def assert_demo_runs(requirement, folder):
    venv.create(folder / "env")
    python = folder / "env/bin/python"
    site = Path(run(python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))").strip())
    # This lends the dependencies. The checkout stays out, as a lent folder's own .pth is not read.
    (site / "lent.pth").write_text(sysconfig.get_path("purelib"))
    offline = ("--no-deps", "--no-index", "--no-build-isolation", "--ignore-installed")
    run(python, "-m", "pip", "install", *offline, requirement, cwd=folder)
    where = run(python, "-c", "import caster; print(caster.__file__)", cwd=folder)
    assert Path(where.strip()).is_relative_to(site)
    assert " mm" in run(folder / "env/bin/datumcast", "demo", "--once", cwd=folder)


def test_a_wheel_is_complete_and_runs_the_demo(repository, tmp_path):
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, repository)
    [wheel] = tmp_path.glob("*.whl")
    packed = set(zipfile.ZipFile(wheel).namelist())
    files = (path for package in PACKAGES for path in (ROOT / package).rglob("*.*"))
    assert {str(path.relative_to(ROOT)) for path in files if path.suffix != ".pyc"} <= packed
    assert {f"{package}/py.typed" for package in PACKAGES} <= packed
    assert_demo_runs(wheel, tmp_path)


def test_an_install_from_git_runs_the_demo(repository, tmp_path):
    assert_demo_runs(f"git+{repository.as_uri()}", tmp_path)
