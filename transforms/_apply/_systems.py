"""From the messages of a stream to a transformation. All applying of messages starts here."""

from collections.abc import Iterable
from typing import Self

import rtcm
from transforms._apply._assumptions import Assumptions
from transforms._apply._datum_shift import ParameterMessage
from transforms._apply._message_set import MessageSet
from transforms._apply._patches import ResidualMessage
from transforms._apply._transformation import Transformation
from transforms._errors import NoResult
from transforms._geodesy._types import ProjectionMessage

MAX_SYSTEMS = 16
_PARAMETERS = frozenset({1021, 1022, 1301})
_PATCHES = frozenset({1023, 1024})


class Systems:
    """Collects transformation messages, in bounded memory.

    `system` chooses by system id or exact target name, and must if a stream has several targets.
    """

    def __init__(
        self, *, system: int | str | None = None, assumptions: Assumptions | None = None
    ) -> None:
        self._choice = system
        self._assumptions = assumptions or Assumptions()
        self._systems: dict[int, MessageSet] = {}
        self._from_before: set[int] = set()
        self._outcome: Transformation | str | None = None

    @classmethod
    def from_bytes(
        cls, data: bytes, *, system: int | str | None = None, assumptions: Assumptions | None = None
    ) -> Self:
        """Read a recorded stream. A malformed message counts as one that was lost.

        A file that was put together with its only parameters last is read as if they came first.
        """
        framer = rtcm.Framer()
        frames = (*framer.feed(data), *framer.finish())
        frames = tuple(f for f in frames if rtcm.message_type(f) in rtcm.TRANSFORMATION_TYPES)
        heads = [at for at, frame in enumerate(frames) if rtcm.message_type(frame) in _PARAMETERS]
        if len(heads) == 1 and not _PATCHES & set(map(rtcm.message_type, frames[heads[0] :])):
            frames = frames[heads[0] :] + frames[: heads[0]]
        systems = cls(system=system, assumptions=assumptions)
        for frame in frames:
            try:
                systems.add(rtcm.decode(frame))
            except rtcm.RtcmError:
                if rtcm.message_type(frame) in (1021, 1022):
                    systems.interrupt()
        return systems

    def add(self, message: rtcm.Message) -> bool:
        """Take a message of any type, and say whether `transformation()` may now differ."""
        if isinstance(message, ParameterMessage):
            system = self._system(message.system_id)
            changed = system.add_parameters(message) | self._forget_earlier(message.system_id)
        elif isinstance(message, ResidualMessage):
            changed = self._system(message.system_id).add_patch(message)
        elif isinstance(message, ProjectionMessage):
            changed = self._system(message.system_id).add_projection(message)
        else:
            return False
        if changed:
            self._outcome = None
        return changed

    def interrupt(self) -> None:
        """Say that messages may have been missed, as when a link drops or a cache has been read.

        What is held stays in use, but new patches wait until the parameters are heard again.
        """
        for system in self._systems.values():
            system.interrupt()
        self._from_before = set(self._systems)

    def messages(self) -> list[rtcm.Message]:
        """What is held. Adding these to a new `Systems`, in order, restores it."""
        return [message for system in self._systems.values() for message in system.messages()]

    def transformation(self) -> Transformation:
        """The chosen system as it stands, or `NoResult` with what it lacks."""
        if self._outcome is None:
            try:
                self._outcome = self._chosen().transformation()
            except NoResult as lack:
                self._outcome = str(lack)
        if isinstance(self._outcome, str):
            raise NoResult(self._outcome)
        return self._outcome

    def _system(self, system_id: int) -> MessageSet:
        if system_id not in self._systems:
            if len(self._systems) >= MAX_SYSTEMS:
                del self._systems[min(self._systems, key=self._worth)]
                self._outcome = None
            self._systems[system_id] = MessageSet(self._assumptions)
        return self._systems[system_id]

    def _worth(self, system_id: int) -> tuple[bool, bool]:
        areas = self._systems[system_id].areas
        return system_id == self._choice or any(map(self._matches, areas[-1:])), bool(areas)

    def _forget_earlier(self, heard: int) -> bool:
        """After a break the stream may carry another datum, which must not compete with the old."""
        self._from_before.discard(heard)
        gone = {
            system_id
            for system_id in self._from_before & self._systems.keys()
            if self._worth(system_id)[0] and self._worth(heard)[0]
        }
        for system_id in gone:
            del self._systems[system_id]
        self._from_before -= gone
        return bool(gone)

    def _matches(self, message: ParameterMessage) -> bool:
        return self._choice in (None, message.system_id, message.target_name)

    def _chosen(self) -> MessageSet:
        heard = [system.areas[-1] for system in self._systems.values() if system.areas]
        fitting = [message for message in heard if self._matches(message)]
        if not heard:
            raise NoResult("waiting for transformation parameters (1021, 1022 or 1301)")
        if not fitting:
            raise NoResult(f"the stream has no system {self._choice!r}, only {_listed(heard)}")
        # The rotations of a 1301 are in doubt, so it serves only where there is nothing else.
        fitting = [m for m in fitting if not isinstance(m, rtcm.Message1301)] or fitting
        if len({message.target_name for message in fitting}) > 1:
            raise NoResult(f"the stream has several systems; choose one of {_listed(fitting)}")
        return self._systems[fitting[0].system_id]


def _listed(messages: Iterable[ParameterMessage]) -> str:
    ordered = sorted(messages, key=lambda message: message.system_id)
    return ", ".join(f"{message.system_id} ({message.target_name!r})" for message in ordered)
