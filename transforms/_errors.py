"""What can go wrong in geodesy."""


class TransformError(ValueError):
    """A datum, a file or an argument cannot be used. The text names the cause."""


class NoResult(TransformError):
    """There is no trustworthy position. The text is the reason, and is the same for one cause."""


class OutsideArea(NoResult):
    """The point is outside the area of validity, so no further patch can help."""


class PositionNeeded(TransformError):
    """`auto`, or a code that several countries share, was given without a position."""


class MissingGrids(TransformError):
    """The text lists them all, with the command that gets them."""
