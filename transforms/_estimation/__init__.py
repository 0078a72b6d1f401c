"""Helmert parameters from stations that are known in two frames."""
