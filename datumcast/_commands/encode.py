import sys
from contextlib import nullcontext

import click

import rtcm
from datumcast._reports import refuse_overwriting
from rtcm.jsonl import encode_line
from transforms.files import atomic_output, open_text


@click.command("encode", epilog="\b\nExample:\n  datumcast encode capture.jsonl > capture.rtcm3")
@click.argument("file", default="-")
@click.option("--out", "-o", metavar="FILE", help="Write here, and only if every line is good.")
@click.option("--hex", "as_hex", is_flag=True, help="Write a line of hex text for each frame.")
def command(file: str, out: str | None, as_hex: bool) -> None:
    """Turn JSON lines, from `decode` or written by hand, into RTCM."""
    refuse_overwriting(out, file)
    output = nullcontext(sys.stdout.buffer) if out in (None, "-") else atomic_output(str(out))
    with open_text(file) as lines, output as sink:
        for number, line in enumerate(lines, start=1):
            try:
                data = encode_line(line)
            except rtcm.RtcmError as error:
                raise rtcm.RtcmError(f"{lines.name}: line {number}: {error}") from None
            sink.write(f"{data.hex()}\n".encode() if as_hex and data else data)
            sink.flush()
