"""How a result's alternatives stand, as the table and the chart both mark it."""

from evacsel.selection.result import Estimate, Result


class Standings:
    def __init__(self, result: Result) -> None:
        self.ranking, self.top = result.alternatives, len(result.selected)
        self.close = set(result.close)
        ranks = {estimate.id: rank for rank, estimate in enumerate(self.ranking)}
        self._shared = {ranks[name]: ranks[group[0]] for group in result.equal for name in group}
        sides = [e.mean for e in self.ranking[self.top - 1 : self.top + 1] if e.mean is not None]
        self.cut = sum(sides) / len(sides) if sides else None
        self.most = max(1, *(estimate.replications for estimate in self.ranking))

    def place(self, rank: int) -> str:
        """Plans that are equally good share the place of the first of them, as in "=4"."""
        return f"={self._shared[rank] + 1}" if rank in self._shared else str(rank + 1)

    def chosen(self, rank: int) -> bool:
        return rank < self.top and self.ranking[rank].replications > 0

    def mark(self, rank: int) -> str:
        return "●" if self.chosen(rank) else "○"

    def in_doubt(self, rank: int) -> bool:
        return self.ranking[rank].id in self.close

    def ink(self, rank: int) -> str:
        return "chosen" if self.chosen(rank) else "doubt" if self.in_doubt(rank) else "muted"


def reach(estimate: Estimate) -> tuple[float, float]:
    """The ends of the interval of an estimate that has a mean."""
    assert estimate.mean is not None
    return estimate.mean - (estimate.half_width or 0), estimate.mean + (estimate.half_width or 0)
