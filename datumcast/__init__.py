"""The datumcast command line. The libraries are `rtcm`, `transforms`, `receivers` and `caster`."""
