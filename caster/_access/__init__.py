"""Who may connect: passwords, throttled logins and connection limits."""

from caster._access._authenticator import Authenticator, Verdict
from caster._access._counts import ConnectionCounts
from caster._access._passwords import Credential, PasswordError, hash_password, login_text

__all__ = [
    "Authenticator",
    "ConnectionCounts",
    "Credential",
    "PasswordError",
    "Verdict",
    "hash_password",
    "login_text",
]
