class NtripError(ValueError):
    """The other side broke the protocol or could not serve."""


class Refused(NtripError):
    """The caster turned down the login or the mountpoint, so asking again is unlikely to help."""
