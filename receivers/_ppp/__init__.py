"""Precise point positioning (PPP) from raw observations, by RTKLIB in a process of its own.

Nothing is imported here, so that the worker process starts without numpy and PROJ.
"""
