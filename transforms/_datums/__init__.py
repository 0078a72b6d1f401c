"""Where datums come from: built in, TOML, JSON, a PROJ operation or stations."""
