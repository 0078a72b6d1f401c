"""Who may connect: passwords, throttled logins and connection limits."""

from caster._access._gate import Gate, Verdict
from caster._access._passwords import Credential, PasswordError, hash_password, login_text
from caster._access._seats import Seats

__all__ = ["Credential", "Gate", "PasswordError", "Seats", "Verdict", "hash_password", "login_text"]
