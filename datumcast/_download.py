"""The one place that downloads a grid."""

import hashlib
from collections.abc import Callable
from http.client import HTTPException
from pathlib import Path
from urllib import error, parse, request

import click

from transforms.files import atomic_output

_CHUNK_BYTES = 1 << 16
_TIMEOUT_S = 30


def is_intact(path: Path, sha256: str) -> bool:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest() == sha256


def download(
    url: str, target: Path, size_bytes: int, sha256: str, progress: Callable[[int], None]
) -> None:
    """Nothing is written until the whole file is checked, so no partial one can be left."""
    try:
        data = _fetch(url, size_bytes, progress)
    except error.HTTPError as refusal:
        refusal.close()
        raise click.ClickException(f"{url}: the server answered {refusal.code}") from None
    except (HTTPException, ValueError):
        raise click.ClickException(f"{url}: not a valid HTTP address or reply") from None
    except OSError as cause:
        reason = getattr(cause, "reason", cause)
        raise click.ClickException(
            f"{url}: {getattr(reason, 'strerror', None) or reason}"
        ) from None
    if len(data) < size_bytes:
        raise click.ClickException(
            f"{url}: got {len(data)} of {size_bytes} bytes, so it was not saved; try again"
        )
    if hashlib.sha256(data).hexdigest() != sha256:
        raise click.ClickException(f"{url}: its SHA-256 is not the pinned one, so it was not saved")
    target.parent.mkdir(parents=True, exist_ok=True)
    with atomic_output(target) as file:
        file.write(data)


def _fetch(url: str, size_bytes: int, progress: Callable[[int], None]) -> bytearray:
    """It stops just past the expected size, however much the server has to send."""
    local = parse.urlsplit(url).hostname in ("localhost", "127.0.0.1", "::1")
    opener = request.build_opener(request.ProxyHandler({} if local else None))
    data = bytearray()
    asking = request.Request(url, headers={"User-Agent": "datumcast"})
    with opener.open(asking, timeout=_TIMEOUT_S) as reply:
        while len(data) <= size_bytes and (chunk := reply.read(_CHUNK_BYTES)):
            data += chunk
            progress(len(data))
    return data
