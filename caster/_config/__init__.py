"""The configuration file, validated."""

from caster._config._base import ConfigError
from caster._config._config import Config, fault, load_config, overruled_keys, path_of
from caster._config._mounts import MountConfig, SourceConfig
from caster._config._server import Limits, ListenerConfig, UsageConfig

__all__ = [
    "Config",
    "ConfigError",
    "Limits",
    "ListenerConfig",
    "MountConfig",
    "SourceConfig",
    "UsageConfig",
    "fault",
    "load_config",
    "overruled_keys",
    "path_of",
]
