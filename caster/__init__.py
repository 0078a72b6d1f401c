"""An NTRIP caster that mixes a datum's transformation messages into correction streams."""

from caster._access import PasswordError, hash_password
from caster._caster import Caster
from caster._config import Config, ConfigError, load_config
from caster._serve import serve

__all__ = [
    "Caster",
    "Config",
    "ConfigError",
    "PasswordError",
    "hash_password",
    "load_config",
    "serve",
]
