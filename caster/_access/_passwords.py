"""Passwords in clear and as scrypt hashes in the PHC string format."""

import base64
import hashlib
import hmac
import re
import secrets
import unicodedata
from dataclasses import dataclass, field
from typing import Self

_MAX_PASSWORD_BYTES = 1024
_MAX_WORK_BYTES = 256 << 20
_COST = (14, 8, 1)  # log2 N, r, p: 16 MB, and quick enough for a fleet that reconnects at once.
_HASH = re.compile(
    r"\$scrypt\$ln=([1-9][0-9]?),r=([1-9][0-9]?),p=([1-9][0-9]?)"
    r"\$([A-Za-z0-9+/]{11,88})\$([A-Za-z0-9+/]{43})"
)


class PasswordError(ValueError):
    """A password or hash cannot be used. The text never quotes it."""


@dataclass(frozen=True)
class Credential:
    """What a password is checked against."""

    digest: bytes = field(repr=False)
    salt: bytes = field(default=b"", repr=False)
    cost: tuple[int, int, int] | None = None  # None for a password configured in clear.

    @classmethod
    def plain(cls, password: str) -> Self:
        # Digests have one length, so comparing them does not give the password's away.
        return cls(hashlib.sha256(_encoded(password)).digest())

    @classmethod
    def hashed(cls, text: str) -> Self:
        match = _HASH.fullmatch(text.strip())
        if match is None or len(match[4]) % 4 == 1:
            raise PasswordError("not a whole password hash; make one with `datumcast passwd`")
        log_n, r, p = map(int, match.group(1, 2, 3))
        if (128 * r * p << log_n) > _MAX_WORK_BYTES or log_n >= 16 * r:
            raise PasswordError("the hash is too costly to check; make one with `datumcast passwd`")
        return cls(_from_base64(match[5]), _from_base64(match[4]), (log_n, r, p))

    @property
    def slow(self) -> bool:
        """Whether `matches` must be kept off the reactor."""
        return self.cost is not None

    def matches(self, password: bytes) -> bool:
        password = login_text(password).encode()
        if self.cost is None:
            return hmac.compare_digest(hashlib.sha256(password).digest(), self.digest)
        return hmac.compare_digest(_scrypt(password, self.salt, self.cost), self.digest)


def hash_password(password: str) -> str:
    """A salted hash for a user's `password_hash` in the configuration."""
    salt = secrets.token_bytes(16)
    digest = _scrypt(_encoded(password), salt, _COST)
    log_n, r, p = _COST
    return f"$scrypt$ln={log_n},r={r},p={p}${_to_base64(salt)}${_to_base64(digest)}"


def login_text(sent: bytes) -> str:
    """A name or password in one spelling. Clients send UTF-8, composed or not, or Latin-1."""
    try:
        return unicodedata.normalize("NFC", sent.decode())
    except UnicodeDecodeError:
        return sent.decode("latin-1")


def _encoded(password: str) -> bytes:
    encoded = login_text(password.encode(errors="surrogateescape")).encode()
    if not encoded:
        raise PasswordError("the password is empty")
    if len(encoded) > _MAX_PASSWORD_BYTES:
        raise PasswordError(f"the password is longer than {_MAX_PASSWORD_BYTES} bytes")
    if re.search(rb"[\x00-\x1f\x7f]", encoded):
        raise PasswordError("the password holds a line break or another control character")
    return encoded


def _scrypt(password: bytes, salt: bytes, cost: tuple[int, int, int]) -> bytes:
    log_n, r, p = cost
    return hashlib.scrypt(
        password, salt=salt, n=1 << log_n, r=r, p=p, maxmem=2 * _MAX_WORK_BYTES, dklen=32
    )


def _to_base64(data: bytes) -> str:
    return base64.b64encode(data).decode().rstrip("=")


def _from_base64(text: str) -> bytes:
    return base64.b64decode(text + "==")
