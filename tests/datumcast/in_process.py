"""Running a command without the cost of starting Python."""

import json

from click.testing import CliRunner

from datumcast._cli import main


def run(*args, stdin=None):
    return CliRunner().invoke(main, list(map(str, args)), input=stdin, catch_exceptions=False)


def output(*args, stdin=None):
    result = run(*args, stdin=stdin)
    assert result.exit_code == 0, result.stderr
    return result.stdout


def document(*args, stdin=None):
    return json.loads(output(*args, "--json", stdin=stdin))


def refused(*args, stdin=None):
    """The one line with which a command refuses, having written no data."""
    result = run(*args, stdin=stdin)
    assert result.exit_code != 0
    assert result.stdout == "", result.stdout
    (line,) = result.stderr.splitlines()
    return line
