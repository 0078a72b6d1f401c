"""The configuration file, validated."""

from caster._config._base import ConfigError
from caster._config._config import Config, fault, load_config, path_of
from caster._config._mounts import MountConfig, SourceConfig
from caster._config._server import Limits, ListenerConfig

__all__ = [
    "Config",
    "ConfigError",
    "Limits",
    "ListenerConfig",
    "MountConfig",
    "SourceConfig",
    "fault",
    "load_config",
    "path_of",
]
