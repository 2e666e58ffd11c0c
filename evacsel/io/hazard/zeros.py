"""Whether a file's zeros are where the hazard starts, or where it never comes.

Fire and flood models write no-data where it never comes, and 0 for the ignition or the river. Some
exports put 0 in the place of no-data. A start borders on the earliest times, and a fill does not.
"""

import math
from dataclasses import dataclass, field

from evacsel.io.hazard.options import Floats, Zero

# What stands for never in a file that does not say so, if all the times are far below it.
LARGE_MARKS = (9_999, 32_767, 65_535, 99_999, 999_999, 1e6, 9_999_999, 99_999_999)


@dataclass
class ZeroCensus:
    """What a raster's cells, or a layer's polygons, show of the meaning of their zeros."""

    zeros: int = 0
    times: int = 0  # those above 0
    time_sum: float = 0.0
    first: float = math.inf  # of those
    last: float = 0.0
    borders: int = 0  # those of them that are beside a zero
    border_sum: float = 0.0
    has_blanks: bool = False  # whether the file has another way to say never
    are_on_rim: bool = False
    marks: set[float] = field(default_factory=set)  # those of `LARGE_MARKS` that occur

    def list_marks(self) -> list[float]:
        """The values that stand for never, though the file does not say so."""
        return [mark for mark in self.marks if 0 < 4 * self.last < mark]

    def add_times(self, times: Floats) -> None:
        """Count values above 0."""
        if times.size and (top := float(times.max())) in LARGE_MARKS:
            self.marks.add(top)
            times = times[times < top]
        if times.size:
            self.times += times.size
            self.time_sum += float(times.sum())
            self.first = min(self.first, float(times.min()))
            self.last = max(self.last, float(times.max()))

    def add_borders(self, times: Floats) -> None:
        """Count those of them that are beside a zero."""
        self.borders += times.size
        self.border_sum += float(times.sum())

    def judge(self, place: str, noun: str, warnings: list[str]) -> Zero:
        """Say what the zeros mean, with a warning unless they are plainly the start."""
        if not self.borders:
            return "start"
        if self.first == self.last:  # nothing shows which way it moves
            is_late = is_doubtful = self.zeros > self.times
            is_doubtful |= not self.has_blanks
        else:
            mean = self.time_sum / self.times
            lateness = (self.border_sum / self.borders - self.first) / (mean - self.first)
            is_late, is_doubtful = lateness > 0.75, lateness > 0.5
        if is_late and self.are_on_rim and not self.has_blanks:
            warnings.append(
                f"{place}: has no no-data {noun}, and zeros beside its late times, so 0 was read "
                'as never reached. Set hazard.zero to "never" to confirm it, or to "start" for '
                "minute 0."
            )
            return "never"
        if is_doubtful:
            warnings.append(
                f"{place}: {self.zeros:,} of its {noun} are 0, and were read as reached from the "
                'start. Set hazard.zero to "start" to confirm it, or to "never" if the hazard '
                "does not come there."
            )
        return "start"


def describe_mark(place: str, mark: float) -> str:
    """Warn that one of `LARGE_MARKS` was read as never."""
    return (
        f"{place}: {mark:.0f} is far above its other times, and was read as never reached. "
        "Make it no-data, or blank, to confirm that."
    )
