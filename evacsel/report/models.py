"""Each model in words. Nothing else in `report` or the UI asks which model it has."""

from collections.abc import Callable
from typing import NamedTuple

from evacsel.simulation.model import Model

_POINT_QUEUE_LIMITS = (
    "A queue takes up no room: it never blocks the junction behind it or slows the road that it "
    "stands on. Real gridlock is therefore missing, and heavy congestion looks milder than it is.",
    "Everyone follows the plan and leaves once. Nobody fetches family, stays behind or needs "
    "help to move, and there is no other traffic, no crash and no delay at junctions.",
)
_TRAFFIC_LIMITS = (
    "Vehicles overtake only those who wait for a blocked turn. A junction passes the Highway "
    "Capacity Manual's mean flows: every signal follows demand, with no timing plan.",
    "Nobody fetches family, refuses or needs help to move unless the scenario says so, and nobody "
    "changes their mind or goes back. The only crashes are those listed, and other traffic takes "
    "a fixed share of every road. A fleet's vehicles have no escort, and never break down.",
    "Drivers who find their own way know every road, and those with traffic updates know recent "
    "times on all of them. Real ones may know fewer, and so do worse without a plan.",
    "A plan's gain can be much smaller in another simulator, and so on the road. Check it with "
    "evacsel verify before you rely on it.",
)
_QUEUES = {
    "priority": "Where routes share a road, the source that needs longest goes first. This "
    "assumes that someone, such as the police, enforces that order.",
    "fifo": "Where routes share a road, it is first come, first served.",
    "none": "Routes do not hinder each other: each has the whole capacity of every road. "
    "Times are therefore too short wherever routes share one.",
}


class ModelWords(NamedTuple):
    """What is said in one way of one model, and in another way of the other."""

    baseline: str  # what plans are set against, as a short heading
    with_baseline: str  # the same, to begin a sentence
    rival: str  # the same, to follow "compared with"
    reference: str  # the same in full, to follow "against"
    caveat: str  # why a gain may be smaller on the road
    decimals: int  # of a mean time
    wait: str  # what the wait for a road takes in
    limits: tuple[str, ...]
    list_rules: Callable[[Model], list[tuple[str, str]]]  # topics, each with what is assumed of it


def get_words(model: Model) -> ModelWords:
    """Return the words for a model."""
    return _TRAFFIC if model.is_traffic else _PAPER


def _list_point_queue_rules(model: Model) -> list[tuple[str, str]]:
    rounding = "carried over to the next" if model.rounding == "carry" else "rounded up"
    return [
        ("Queues", _QUEUES[model.congestion]),
        (
            "Route choice",
            "Unless a plan fixes the shares, a source's people know the day's conditions and "
            "spread over their open routes so that these finish together.",
        ),
        (
            "Time",
            f"It passes in steps of {model.step:g} min, and the part of a person that a road could "
            f"still admit in one is {rounding}. Differences well below a step mean little.",
        ),
    ]


def _list_traffic_rules(model: Model) -> list[tuple[str, str]]:
    traffic = model.traffic
    others = "There is no other traffic."
    if traffic.background:
        others = f"Other traffic takes {100 * traffic.background:g}% of every road's capacity."
    junctions = "Movements never hinder each other, so times are too short where streams cross."
    if traffic.junctions:
        signals = "share out their time by demand" if traffic.signals else "are dead, so all stop"
        junctions = (
            f"Traffic keeps {traffic.drive_on}. Side streets give way, and roads of one class take "
            f"turns. Signals {signals}. An officer acts as a signal that works."
        )
    drop = f" A queue discharges {100 * traffic.drop:g}% more slowly." if traffic.drop else ""
    habit = ""
    if traffic.informed < 1:
        habit = (
            f" But {100 * (1 - traffic.informed):g}% get no such updates, and keep to their usual "
            "roads until they meet a closure or a standstill."
        )
    people = "person" if traffic.people_per_vehicle == 1 else "people"
    return [
        ("Vehicles", f"Each carries {traffic.people_per_vehicle:g} {people} on average. {others}"),
        (
            "Queues",
            f"A standing vehicle takes {traffic.spacing:g} m of lane, and a full road holds up "
            f"those behind it. Gaps travel back through a queue at {traffic.wave:g} km/h.{drop}",
        ),
        ("Junctions", junctions),
        (
            "Route choice",
            f"{100 * traffic.follow:g}% of drivers do as the plan says. Any others, and all whom "
            "it leaves free, take the way that looks quickest, on travel times that are refreshed "
            f"every {traffic.reroute:g} min.{habit} A plan's shares are the same on every day.",
        ),
    ]


_TRAFFIC = ModelWords(
    baseline="No plan",
    with_baseline="With no plan",
    rival="no plan",
    reference="leaving people to find their own way",
    caveat="On some towns, another simulator found a smaller gain or none. "
    "The command evacsel verify checks this plan there.",
    decimals=1,
    wait="in a queue on the road before it or at home",
    limits=_TRAFFIC_LIMITS,
    list_rules=_list_traffic_rules,
)
_PAPER = ModelWords(
    baseline="All to nearest shelter",
    with_baseline="If all go to the nearest shelter",
    rival="sending everyone to the nearest shelter",
    caveat="Queues take up no room in this model, so heavy traffic looks milder than it is.",
    reference="sending everyone to the nearest shelter",
    decimals=2,
    wait="which leaves out the wait at the source for a turn to set out",
    limits=_POINT_QUEUE_LIMITS,
    list_rules=_list_point_queue_rules,
)
