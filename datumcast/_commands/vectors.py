import json

import click

from transforms.conformance import vectors
from transforms.files import atomic_output


@click.command("vectors", epilog="\b\nExample:\n  datumcast vectors --seed 1 --out vectors.json")
@click.option("--seed", default=0, show_default=True, help="The same seed gives the same suite.")
@click.option(
    "--count",
    type=click.IntRange(0, 1000),
    default=10,
    show_default=True,
    help="Random messages of each type.",
)
@click.option("--out", "-o", metavar="FILE", help="Write here instead of to standard output.")
def command(seed: int, count: int, out: str | None) -> None:
    """Write a conformance suite as JSON: frames, fields, coordinates and boundary values."""
    text = json.dumps(vectors(seed=seed, count=count), indent=1)
    if out is None or out == "-":
        click.echo(text)
    else:
        with atomic_output(out) as file:
            file.write(f"{text}\n".encode())
