"""Messages for testing another implementation, derived from the field tables."""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random

from rtcm._building import build
from rtcm._fields import Scalar, Text
from rtcm._message import M

__all__ = ["boundary_messages", "random_message"]

_LATIN_1 = "".join(map(chr, [*range(32, 127), *range(160, 256)]))


@dataclass
class _Choices:
    raw_of: Callable[[Scalar], int]
    text_of: Callable[[], str]
    length_of: Callable[[range], int]

    def raw(self, field: Scalar) -> int:
        return self.raw_of(field)

    def text(self) -> str:
        return self.text_of()

    def length(self, lengths: range) -> int:
        return self.length_of(lengths)


def random_message(model: type[M], random: Random) -> M:
    """A message with every field drawn evenly from its legal range."""
    return build(
        model,
        _Choices(
            lambda field: random.choice(field.legal_range),
            lambda: "".join(random.choices(_LATIN_1, k=random.randint(0, Text.MAX_LENGTH))),
            random.choice,
        ),
    )


def boundary_messages(model: type[M]) -> dict[str, M]:
    """Messages with all fields at once at an edge, by the name of that edge."""

    def at(raw: Callable[[Scalar], int], text: str, length: int) -> M:
        return build(model, _Choices(raw, lambda: text, lambda lengths: lengths[length]))

    def legal(raw: int) -> Callable[[Scalar], int]:
        return lambda field: max(raw, field.legal_range[0])

    return {
        "lowest": at(lambda field: field.legal_range[0], "", -1),
        "highest": at(lambda field: field.legal_range[-1], "\xff" * Text.MAX_LENGTH, -1),
        "zero": at(legal(0), "", 0),
        "one step": at(legal(1), "A", -1),
        "minus one step": at(legal(-1), "A\0B", -1),
        "not available": at(lambda field: field.missing or 0, "", 0),
    }
