"""The side that faces clients: listeners, logins, and the fan-out to rovers."""

from caster._front._frontend import Frontend
from caster._front._listeners import Endpoint, bind
from caster._front._tls import tls_factory

__all__ = ["Endpoint", "Frontend", "bind", "tls_factory"]
