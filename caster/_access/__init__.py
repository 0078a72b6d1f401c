"""Passwords, and throttled logins."""

from caster._access._authenticator import Authenticator, Verdict
from caster._access._passwords import Credential, PasswordError, hash_password, login_text

__all__ = [
    "Authenticator",
    "Credential",
    "PasswordError",
    "Verdict",
    "hash_password",
    "login_text",
]
