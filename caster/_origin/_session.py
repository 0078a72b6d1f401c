"""A session: one rover or uploader, from its admission until its connection ends."""

import time
from typing import Any

from caster._access import Credential, login_text
from caster._origin._source import Source
from caster._origin_api import Applicant, FrontendApi, Traffic

_MAX_AGENT_BYTES = 200


class Session:
    def __init__(self, applicant: Applicant, frontend: FrontendApi) -> None:
        self.role, self.mount, self.address, agent, _ = applicant
        self.agent = agent[:_MAX_AGENT_BYTES]
        self.frontend = frontend
        self.user: str | None = None
        self.credential: Credential | None = None  # That it has shown, which a reload may replace.
        self.source: Source | None = None  # That an uploader feeds.
        self.id = ""
        self.started_s = self.started_unix_s = 0.0

    def describe(self, traffic: Traffic | None, now_s: float, *, position: bool) -> dict[str, Any]:
        """For the usage record and the operator. Bytes are null if its worker could not say."""
        described: dict[str, Any] = {
            "session": self.id,
            "role": self.role,
            "user": self.user,
            "mount": self.mount,
            "address": self.address,
            "agent": login_text(self.agent),
            "start": time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(self.started_unix_s)),
            "duration_s": round(now_s - self.started_s, 1),
            "sent_bytes": traffic.sent_bytes if traffic else None,
            "received_bytes": traffic.received_bytes if traffic else None,
        }
        if position:
            place = traffic.position if traffic else None
            described["position"] = [round(degrees, 6) for degrees in place] if place else None
        return described
