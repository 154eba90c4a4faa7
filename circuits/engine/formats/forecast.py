"""How long some work will take and how much it will write, told from the tree, and the refusal of what cannot be done.

A file of a few lines can stand for more gates than any machine will ever go through. The times are rough, within a
factor of a few, and are those of one core.
"""

import os
import shutil
from dataclasses import dataclass
from pathlib import Path

from circuits.engine.formats.limits import adjustable
from circuits.engine.ir.errors import CircuitError
from circuits.engine.ir.figures import bytes_in_words, in_words, time_in_words

LONG_SECONDS = 5
"""Past this, a person is told what to expect."""

_BYTES_A_SECOND = 2e8

_MARGIN = 0.8
"""A size is worked out from samples, so a file is refused only if this share of it would not fit."""


@dataclass(frozen=True)
class Forecast:
    doing: str
    """As the subject of a sentence: "Searching"."""
    operations: int
    a_second: float
    advice: str = ""
    """A way to do with less."""
    size: int = 0
    """The bytes of its output, where they are many and can be told."""
    memory: int = 0
    """The bytes that it fills for the circuit's wires, which in a very wide one take much of the time."""

    @property
    def seconds(self) -> float:
        return min(self.operations, 10**300) / self.a_second + self.memory / _BYTES_A_SECOND

    def __str__(self) -> str:
        output = f", and about {bytes_in_words(self.size)}" if self.size else ""
        time = f"about {time_in_words(self.seconds)} of one core"
        by_width = 2 * self.memory / _BYTES_A_SECOND > self.seconds
        what = "so wide a circuit" if by_width else f"{in_words(self.operations)} gates"
        return f"{self.doing} {what} takes {time}{output}"

    def check(self, place: Path | None = None) -> None:
        """`place` is where the output goes, if that is on this machine."""
        if os.environ.get("PANDORA_FORCE") == "1":
            return
        if self.seconds > 3600 * (hours := adjustable("HOURS")):
            raise self._refusal(f"the limit is {hours:,} hours (PANDORA_MAX_HOURS)")
        if self.size and place and _MARGIN * self.size > (free := _free_bytes(place)):
            raise self._refusal(f"only {bytes_in_words(free)} is free there")

    def _refusal(self, limit: str) -> CircuitError:
        ways = [self.advice, "--force or PANDORA_FORCE=1 starts it all the same"]
        return CircuitError(
            f"{str(self)[0].lower()}{str(self)[1:]}, but {limit}: {'; '.join(filter(None, ways))}"
        )


def _free_bytes(place: Path) -> int:
    """A pipe or a device takes any amount, and so does a disk that will not say how large it is."""
    place = Path(os.path.realpath(place))
    if place.is_fifo() or place.is_char_device() or place.is_socket() or place.parts[1:2] == ("proc",):
        return 1 << 1000
    usage = shutil.disk_usage(next(each for each in (place, *place.parents) if each.exists()))
    return usage.free if usage.total else 1 << 1000
