"""Runs the examples of each page from top to bottom, in a folder with a copy of examples/.

A `python` block is executed, a `toml` block must pass `serve --check` (and is saved if its first
line names a file), and each command of an `sh` block must succeed. In a `console` block each `$`
command must print what follows it, where `...` stands for any text, and may fail only if that shows
an error. A command that never ends is left running for the rest of the page. Ports become free
ones, and serial ports pseudo-terminals.
"""

import os
import re
import shlex
import shutil
import sys
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path

import click
import pytest

from datumcast._cli import main
from tests import forked
from tests.support import ROOT, eventually, free_port, program

README = ROOT / "README.md"
PAGES = [README, *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
PORT = re.compile(r"(?:(?<=127\.0\.0\.1:)|(?<=://:))[1-9]\d{3,4}")
ENDLESS = re.compile(r"datumcast (serve(?!.*--check)|demo(?!.*--once)|rover.*--(nmea|raw) serial)")
HOST = re.compile(r"\b(?:https?|ntrips?|tcpcli|udpcli)://(?:\S*@)?([\w.-]+)")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def matches(shown, printed):
    shown, printed = (re.sub(r" +$", "", text, flags=re.MULTILINE) for text in (shown, printed))
    pattern = ".*".join(map(re.escape, shown.strip().split("...")))
    return re.fullmatch(pattern, printed.strip(), re.DOTALL) is not None


class Reader:
    """Someone who follows a page."""

    def __init__(self, folder, stack, how):
        self.folder, self.stack, self.how = folder, stack, how
        self.ports = defaultdict(free_port)
        self.programs = []
        self.python = ""
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        self.environment = os.environ | {"PATH": path, "no_proxy": "*"}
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

    def launch(self, how, text):
        log = self.folder / f"program{len(self.programs)}.log"
        process = self.stack.enter_context(
            forked.forked(how, text, log, self.folder, self.environment)
        )
        self.programs.append((process, log))
        return process, log

    def run(self, how, text, shown=""):
        process, log = self.launch(how, text)
        process.join(120)
        printed = log.read_text()
        status = 1 if re.search(r"^[Ee]rror: ", shown, re.MULTILINE) else 0
        assert process.exitcode == status, f"{text}\n{printed}"
        if shown:
            assert matches(self.here(shown), printed), f"{text}\n{printed}"

    def follow(self, language, text):
        if language == "python":
            self.python += self.here(text)  # Later blocks may use the names of earlier ones.
            self.run(forked.python, self.python)
        elif language == "toml":
            name = re.match(r"# ([\w.-]+\.toml)", text)
            path = self.folder / (name[1] if name else "unnamed.toml")
            path.write_text(self.here(text))
            self.run(self.how, f"datumcast serve --check {path.name}")
        elif language == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                self.type_in(re.sub(r"\s+# .*", "", line))
        elif language == "console":
            assert text.startswith("$ ")
            for step in re.split(r"^\$ ", text.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
                line, _, shown = step.partition("\n")
                self.type_in(line, shown)
        else:
            assert language == "text"

    def type_in(self, line, shown=""):
        assert set(HOST.findall(line)) <= {"127.0.0.1"}
        if line.startswith("make "):  # The tests cannot run themselves.
            make = [program("make"), "--dry-run", "-C", str(ROOT), *line.split()[1:]]
            self.run(forked.shell, shlex.join(make))
        elif line.startswith("pip install"):  # The packaging tests do the installing.
            extras = re.findall(r"\w+", line.partition("[")[2].partition("]")[0])
            assert all(
                f"\n{extra} = [" in (ROOT / "pyproject.toml").read_text() for extra in extras
            )
        elif export := re.fullmatch(r"export (\w+)=(\S+)", line):
            self.environment[export[1]] = export[2].strip("'\"")
        elif ENDLESS.search(line):
            assert not shown, "what an endless command prints is not compared"
            self.start(line.removesuffix("&"))
        else:
            if line.startswith(("curl", "str2str")):
                program(line.split()[0])
            self.run(self.how, self.here(line), shown)

    def start(self, line):
        is_caster = " rover " not in line
        if is_caster:
            self.stop_casters_on(line)
            line += "" if "--listen" in line or ".toml" in line else " --listen 127.0.0.1:2101"
        process, log = self.launch(self.how, self.here(line))
        sign = re.compile(r" ready\b|[Ss]erving" if is_caster else "connected")
        eventually(lambda: process.exitcode is not None or sign.search(log.read_text()), 120)
        assert process.exitcode is None, f"{line}\n{log.read_text()}"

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
                process.join(30)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_every_example_runs(page, tmp_path):
    text = page.read_text()
    blocks = BLOCK.findall(text)
    assert 2 * len(blocks) == text.count("```")
    how = forked.shell if page == README else forked.command  # One page tries the installed script.
    with ExitStack() as stack:
        reader = Reader(tmp_path, stack, how)
        for language, block in blocks:
            reader.follow(language, block)
        for _, log in reader.programs:
            assert "Traceback" not in log.read_text()


@pytest.mark.parametrize("page", PAGES, ids=name_of)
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
    readme = README.read_text()
    assert [page for page in map(name_of, PAGES[1:]) if f"({page})" not in readme] == []


@pytest.mark.parametrize(
    "block",
    ["$ datumcast --version\nversion 0.0\n", "$ datumcast decode absent\n", "$ false | cat\n"],
)
def test_a_wrong_example_is_noticed(block, tmp_path):
    with ExitStack() as stack, pytest.raises(AssertionError):
        Reader(tmp_path, stack, forked.command).follow("console", block)


@pytest.mark.parametrize("name", main.list_commands(None))
def test_every_help_has_an_example_with_the_commands_own_options(name):
    command = main.get_command(click.Context(main), name)
    examples = re.findall(rf"datumcast {name}\b([^|>\n]*)", command.epilog.replace("\\\n", " "))
    assert examples
    for example in examples:
        _, left, _ = command.make_parser(click.Context(command)).parse_args(shlex.split(example))
        assert left == []
