"""What a decoder has met so far."""

from dataclasses import dataclass, field


@dataclass
class Summary:
    formats: list[str] = field(default_factory=list)
    pages: int = 0
    """Intact pages, of any kind."""
    damaged_records: int = 0
    dummy_pages: int = 0
    test_pages: int = 0
    """Left out because test mode is off."""
    reserved_pages: int = 0
    """With a status or message type that is not defined."""
    do_not_use_pages: int = 0
    messages: int = 0
    malformed_messages: int = 0
    mistimed_messages: int = 0
    """Expired on arrival, or dated ahead of it."""
    late_clocks: int = 0
    """Clock messages that were not written, because a later epoch had been."""
    epochs: int = 0
    frames: int = 0
    satellites: set[str] = field(default_factory=set)
    """Those for which an orbit and a clock were written, as in RINEX."""
    ephemerides: int = 0
    """Decoded from the log, each counted once."""
    named_ephemerides: int = 0
    """Those that were written, because the corrections named their issue of data."""
    whole_messages: int = 0
    """Records of a receiver that joins the pages itself, repeats included."""

    def __str__(self) -> str:
        gps = sum(name.startswith("G") for name in self.satellites)
        rejects = {
            "damaged records": self.damaged_records,
            "test-mode pages": self.test_pages,
            "pages of a reserved kind": self.reserved_pages,
            '"do not use" pages': self.do_not_use_pages,
            "malformed messages": self.malformed_messages,
            "expired or mistimed messages": self.mistimed_messages,
            "clocks out of order": self.late_clocks,
        }
        rejected = ", ".join(f"{name}: {count}" for name, count in rejects.items() if count)
        formats = " and ".join(self.formats) or "no known format"
        whole = f" and {self.whole_messages} whole messages" if self.whole_messages else ""
        text = (
            f"pages       {self.pages} ({self.dummy_pages} dummy){whole}, from {formats}\n"
            f"rejects     {rejected or 'none'}\n"
            f"messages    {self.messages}, giving {self.epochs} epochs in {self.frames} frames\n"
            f"satellites  {gps} GPS, {len(self.satellites) - gps} Galileo"
        )
        if self.ephemerides:
            named = self.named_ephemerides
            text += f"\nephemerides {self.ephemerides}, of which the corrections name {named}"
        return text
