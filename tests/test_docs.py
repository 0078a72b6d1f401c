"""Runs the examples of each page from top to bottom, in a folder with a copy of examples/.

A `python` block is executed, a `toml` block must pass `serve --check` (and is saved if its first
line names a file), and each command of an `sh` block must succeed. A command that never ends is
left running for the rest of the page. Ports become free ones, and serial ports pseudo-terminals.
"""

import os
import re
import shutil
import subprocess
import sys
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.support import ROOT, eventually, free_port, program, running

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
PORT = re.compile(r"(?:(?<=127\.0\.0\.1:)|(?<=://:))[1-9]\d{3,4}")
ENDLESS = re.compile(r"datumcast (serve(?!.*--check)|demo(?!.*--once)|rover.*--(nmea|raw) serial)")
HOST = re.compile(r"\b(?:https?|ntrips?|tcpcli|udpcli)://(?:\S*@)?([\w.-]+)")


class Reader:
    """Someone who follows a page."""

    def __init__(self, folder, stack):
        self.folder, self.stack = folder, stack
        self.ports = defaultdict(free_port)
        self.programs = []
        self.python = ""
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        self.options = {"cwd": folder, "env": os.environ | {"PATH": path, "no_proxy": "*"}}
        shutil.copytree(ROOT / "examples", folder / "examples")
        for example in folder.glob("examples/**/*.toml"):
            example.write_text(self.here(example.read_text()))

    def here(self, text):
        text = PORT.sub(lambda port: str(self.ports[port[0]]), text)
        names = set(re.findall(r"serial://(tty\w+)", text))
        for name in names:
            text = text.replace(f"serial://{name}", f"serial://{self.terminal()}")
        return text

    def terminal(self):
        ends = os.openpty()
        for end in ends:
            self.stack.callback(os.close, end)
        return os.ttyname(ends[1]).removeprefix("/dev/")

    def run(self, *command):
        result = subprocess.run(
            command, input=b"", capture_output=True, timeout=120, check=False, **self.options
        )
        assert result.returncode == 0, f"{command[-1]}\n{result.stderr.decode()}"

    def follow(self, language, text):
        if language == "python":
            self.python += self.here(text)  # Later blocks may use the names of earlier ones.
            self.run(sys.executable, "-c", self.python)
        elif language == "toml":
            name = re.match(r"# ([\w.-]+\.toml)", text)
            path = self.folder / (name[1] if name else "unnamed.toml")
            path.write_text(self.here(text))
            self.run("datumcast", "serve", "--check", path)
        elif language == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                self.type_in(re.sub(r"\s+# .*", "", line))
        else:
            assert language == "text"

    def type_in(self, line):
        assert set(HOST.findall(line)) <= {"127.0.0.1"}
        if line.startswith("make "):  # The tests cannot run themselves.
            self.run(program("make"), "--dry-run", "-C", ROOT, *line.split()[1:])
        elif line.startswith("pip install"):  # The packaging tests do the installing.
            extras = re.findall(r"\w+", line.partition("[")[2].partition("]")[0])
            assert all(
                f"\n{extra} = [" in (ROOT / "pyproject.toml").read_text() for extra in extras
            )
        elif export := re.fullmatch(r"export (\w+)=(\S+)", line):
            self.options["env"][export[1]] = export[2].strip("'\"")
        elif ENDLESS.search(line):
            self.start(line.removesuffix("&"))
        else:
            if line.startswith(("curl", "str2str")):
                program(line.split()[0])
            self.run("bash", "-e", "-o", "pipefail", "-c", self.here(line))

    def start(self, line):
        is_caster = " rover " not in line
        if is_caster:
            self.stop_casters_on(line)
            line += "" if "--listen" in line or ".toml" in line else " --listen 127.0.0.1:2101"
        log = self.folder / f"program{len(self.programs)}.log"
        with log.open("wb") as sink:
            command = ["bash", "-c", f"exec env {self.here(line)}"]
            process = self.stack.enter_context(
                running(command, stdout=sink, stderr=sink, **self.options)
            )
        self.programs.append((process, log))
        sign = re.compile(r" ready\b|[Ss]erving" if is_caster else "connected")
        eventually(lambda: process.poll() is not None or sign.search(log.read_text()), 120)
        assert process.poll() is None, f"{line}\n{log.read_text()}"

    def stop_casters_on(self, line):
        """A reader stops one caster before starting the next on the same port."""
        files = [self.folder / word for word in line.split() if word.endswith(".toml")]
        wanted = " ".join([self.here(line), *(path.read_text() for path in files)])
        if re.search(r"^listen|--listen", wanted, re.MULTILINE) is None:
            assert not files, "a configuration that is served must name its listener"
            wanted = f"--listen 127.0.0.1:{self.ports['2101']}"
        ports = PORT.findall(" ".join(re.findall(r"listen(?: = \[[^\]]*| \S+)", wanted)))
        for process, log in self.programs:
            if any(re.search(rf"listening on \S+:{port}", log.read_text()) for port in ports):
                process.terminate()
                process.wait(30)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_example_runs(page, tmp_path):
    text = page.read_text()
    blocks = BLOCK.findall(text)
    assert 2 * len(blocks) == text.count("```")
    with ExitStack() as stack:
        reader = Reader(tmp_path, stack)
        for language, block in blocks:
            reader.follow(language, block)
        for _, log in reader.programs:
            assert "Traceback" not in log.read_text()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    prose = BLOCK.sub("", page.read_text())
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]
            assert anchor in slugs, f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
