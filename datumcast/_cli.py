"""The entry point: finds a command without importing the others, and words its failures."""

import gc
import importlib
import os
import sys
from pathlib import Path
from typing import Any

import click

# Our matrix products are small, and BLAS's other threads would only spin beside them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# The summaries stand here so that --help imports no command.
_COMMANDS = {
    "demo": "Run the whole chain on this machine with simulated data.",
    "serve": "Run the NTRIP caster.",
    "rover": "Transform a receiver's NMEA to the national datum.",
    "has": "Convert Galileo E6-B pages to RTCM SSR.",
    "transform": "Transform a file of points.",
    "messages": "Write the RTCM frames of a datum.",
    "datums": "List the countries and other datums.",
    "grids": "List the grids that a datum needs, and download them.",
    "estimate": "Estimate seven parameters from stations.",
    "validate": "Measure the error of a datum or an RTCM file.",
    "assess": "Set a position log against the HAS targets.",
    "decode": "Turn RTCM into JSON lines.",
    "encode": "Turn JSON lines into RTCM.",
    "check": "Look for faults in the transformation messages of a stream.",
    "vectors": "Write a conformance suite for other implementations.",
    "passwd": "Hash a password for the caster's configuration.",
}
_LIBRARIES = ("rtcm", "transforms", "receivers", "caster")


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        name = f"datumcast._commands.{cmd_name}"
        if name not in sys.modules:
            gc.disable()  # Imports make no garbage, and looking for it is a tenth of their time.
            try:
                importlib.import_module(name)
            finally:
                gc.freeze()  # Nor need they be searched later, or at the exit.
                gc.enable()
        command: click.Command = sys.modules[name].command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> Any:
        # A service manager may start us with standard error closed.
        sys.stderr = sys.stderr or Path(os.devnull).open("w")  # noqa: SIM115
        try:
            result = super().invoke(ctx)
            sys.stdout.flush()
        except click.UsageError as error:
            # One line, without the usage text that click would print above it.
            failure = click.ClickException(error.format_message())
            failure.exit_code = error.exit_code  # type: ignore[misc]
            raise failure from error
        except BrokenPipeError:
            # The reader has left, as `head` does; keep Python's last flush quiet too.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(141)
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            raise click.ClickException(f"{place}{error.strerror or error}") from error
        except ValueError as error:
            # Our own error classes describe the user's input. Any other is a bug: keep its trace.
            if type(error).__module__.partition(".")[0] not in _LIBRARIES:
                raise
            raise click.ClickException(str(error)) from error
        return result


@click.group("datumcast", cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="datumcast")
def main() -> None:
    """National coordinates from Galileo HAS, by way of RTCM 1021 and 1023."""
