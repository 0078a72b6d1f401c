import json
import sys
from contextlib import suppress
from typing import Any

import click

import rtcm
from datumcast._rtcm_input import position_option, rtcm_chunks, seconds_option, stream_name
from rtcm.jsonl import Decoder


@click.command("decode", epilog="\b\nExample:\n  datumcast decode capture.rtcm3 > capture.jsonl")
@click.argument("stream", default="-")
@click.option("--pyrtcm", is_flag=True, help="Show pyrtcm's fields for types that travel as hex.")
@click.option("--ephemerides", is_flag=True, help="Give 1019 and 1046 as fields, not as hex.")
@click.option("--no-junk", is_flag=True, help="Leave out the bytes between frames.")
@seconds_option
@position_option
def command(
    stream: str,
    pyrtcm: bool,
    ephemerides: bool,
    no_junk: bool,
    seconds: float | None,
    at: tuple[float, float] | None,
) -> None:
    """Turn RTCM, binary or as hex text, into JSON lines that `encode` turns back bit for bit."""
    name = stream_name(stream)
    decoder = Decoder(junk=not no_junk, pyrtcm=pyrtcm, ephemerides=ephemerides)
    with suppress(KeyboardInterrupt):
        for chunk in rtcm_chunks(stream, seconds=seconds, position=at):
            _write(decoder.feed(chunk), name)
    _write(decoder.finish(), name)
    if decoder.skipped_bytes:
        if not decoder.frames:
            raise rtcm.RtcmError(f"{name}: no intact RTCM 3 frame in {decoder.skipped_bytes} bytes")
        click.echo(f"Warning: {name}: {decoder.skipped_bytes} bytes are in no frame", err=True)


def _write(documents: list[dict[str, Any]], name: str) -> None:
    for document in documents:
        sys.stdout.write(json.dumps(document) + "\n")
        if "error" in document:
            click.echo(f"Warning: {name}: {document['error']}", err=True)
    sys.stdout.flush()
