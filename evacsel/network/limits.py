"""The largest inputs that evacsel takes. Past them it refuses at once, before memory runs out."""

from evacsel.core.errors import InputError

MAX_NODES = 200_000
MAX_LINKS = 500_000
MAX_PEOPLE = 50_000_000  # the loader counts people in 32 bits
MAX_VEHICLES = 2_000_000  # in the traffic model, which moves each by itself
MAX_ZONES = 2_000  # with people, in the traffic model, whose search gives each an order
MAX_GROUPS = 50
MAX_TICKS = 100_000
MAX_ROWS = 2_000_000  # of any table; one with a row for each vehicle is the longest
MAX_FILE_BYTES = 256 * 2**20  # of any file, and of a workbook once unpacked
MAX_CELLS = 400_000_000  # of a hazard's raster, which is read in strips, whatever its bytes
MAX_VALUE = 1e12  # of any capacity, time, length or coordinate

CUT_IT_DOWN = "Cut it down to the area that is to be evacuated."


def check_size(
    place: object, *, nodes: int = 0, links: float = 0, people: float = 0, advice: str = CUT_IT_DOWN
) -> None:
    """Refuse counts past the limits. `place` is the file or flag that they come from."""
    for count, limit, what in (
        (nodes, MAX_NODES, "nodes"),
        (links, MAX_LINKS, "links"),
        (people, MAX_PEOPLE, "people"),
    ):
        if count > limit:
            raise InputError(f"{place}: more than {limit:,} {what}, which is the limit. {advice}")


def check_vehicles(count: int, place: str = "") -> None:
    """Refuse more vehicles than the traffic model moves. `place` is the scenario, if known."""
    if count > MAX_VEHICLES:
        raise InputError(
            f"{place}{': ' if place else ''}The traffic model moves at most {MAX_VEHICLES:,} "
            f"vehicles, and there are {count:,}. Check traffic.people_per_vehicle, or set "
            'model.congestion = "priority", the paper\'s model, which has no such limit.'
        )
