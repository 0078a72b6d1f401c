"""datumcast passwd"""

import sys

import click

from caster import hash_password
from transforms.files import read_text


@click.command("passwd", epilog="\b\nExample:\n  datumcast passwd > anna.secret")
def command() -> None:
    """Hash a password for the caster's configuration.

    Asks for the password twice, or reads it from standard input. The line printed is the value
    of a user's password_hash, or the content of a password_file.
    """
    if sys.stdin.isatty():
        password = click.prompt("Password", hide_input=True, confirmation_prompt=True, err=True)
    else:
        password = "\n".join(line for line in read_text("-").split("\n") if line.strip())
    click.echo(hash_password(password))
    if password != password.strip():  # `echo` on Windows adds one before a pipe.
        click.echo("Warning: the space at the password's start or end is part of it", err=True)
