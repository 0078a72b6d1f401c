class RtcmError(ValueError):
    """Bytes that are not the message they claim to be, or a value that a message cannot hold."""


class FieldError(Exception):
    """A fault in one field. It gathers its path on the way up and leaves as an RtcmError."""

    def __init__(self, cause: str, path: str = "") -> None:
        self.cause = cause
        self.path = path

    def within(self, name: str) -> "FieldError":
        dot = "." if self.path[:1] not in ("", "[") else ""
        return FieldError(self.cause, f"{name}{dot}{self.path}")

    def __str__(self) -> str:
        return f"{self.path}: {self.cause}" if self.path else self.cause

    def of_message(self, label: str) -> RtcmError:
        return RtcmError(f"message {label}: {self}")
