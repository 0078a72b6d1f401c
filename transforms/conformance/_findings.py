"""What the lint finds, counted and in bounded memory."""

from dataclasses import dataclass, replace
from typing import Literal

Severity = Literal["error", "warning"]
_MOST_OF_A_KIND = 20


@dataclass(frozen=True, kw_only=True)
class Finding:
    """An error gives a receiver a wrong result or none. A warning may trouble some receivers."""

    severity: Severity
    kind: str
    text: str
    frame: int | None = None
    """The first frame concerned, counted from 1."""
    count: int = 1


class Findings:
    def __init__(self) -> None:
        self._kinds: dict[tuple[Severity, str], dict[str, Finding]] = {}

    def error(self, kind: str, text: str, frame: int | None = None) -> None:
        self._add(Finding(severity="error", kind=kind, text=text, frame=frame))

    def warning(self, kind: str, text: str, frame: int | None = None) -> None:
        self._add(Finding(severity="warning", kind=kind, text=text, frame=frame))

    def all(self) -> tuple[Finding, ...]:
        """Errors first."""
        found = (finding for texts in self._kinds.values() for finding in texts.values())
        return tuple(sorted(found, key=lambda finding: finding.severity))

    def _add(self, finding: Finding) -> None:
        texts = self._kinds.setdefault((finding.severity, finding.kind), {})
        if finding.text not in texts and len(texts) >= _MOST_OF_A_KIND:
            finding = replace(finding, text="others of this kind")
        earlier = texts.get(finding.text)
        texts[finding.text] = replace(earlier, count=earlier.count + 1) if earlier else finding
