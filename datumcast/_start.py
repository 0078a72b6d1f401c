"""The option that dates a log without GNSS time."""

import click

from receivers.has import HasError, parse_start


def _start(_context: click.Context, _parameter: click.Parameter, text: str | None) -> object:
    try:
        return None if text is None else parse_start(text)
    except HasError as error:
        raise click.BadParameter(str(error)) from None


start_option = click.option(
    "--start",
    metavar="TIME",
    callback=_start,
    help="When a log without GNSS time begins, to within 20 minutes (2023-03-05T06:39, in UTC), "
    "or 'now' for a receiver on a pipe.",
)
