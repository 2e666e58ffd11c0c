"""What `check` found, as text."""

from rich.console import RenderableType
from rich.text import Text

from evacsel.analysis.models import get_abilities
from evacsel.core.words import counted
from evacsel.network.place_names import PlaceNames
from evacsel.report import group_text
from evacsel.report.answer_text import format_bound
from evacsel.report.formatting import printable
from evacsel.report.hazard_text import describe_hazard, describe_reach
from evacsel.report.place_text import describe_shelters, join_places, name_stretch
from evacsel.report.plan_names import is_town
from evacsel.report.plan_text import count_built_in
from evacsel.report.range_text import list_ranges
from evacsel.report.terminal.tables import add_row, plain_table
from evacsel.study.check import CheckResult


def render_check(result: CheckResult) -> list[RenderableType]:
    """Render what the scenario holds, and whether it can run."""
    table = plain_table("", "")
    table.show_header = False
    table.columns[0].no_wrap = True
    for topic, text in _list_facts(result):
        add_row(table, topic, text)
    count = len(result.warnings)
    ending = f"It can run, but see the {counted(count, 'warning')}." if count else "No problems."
    return [Text(printable(result.scenario.title), style="bold"), table, "", ending]


def _list_facts(result: CheckResult) -> list[tuple[str, str]]:
    evacuation = result.scenario.evacuation
    plans = result.plans
    if (simulator := result.scenario.document.simulator) and result.trial:
        return [
            ("Simulator", simulator.label),
            ("Alternatives", f"{result.alternatives:,}"),
            ("Goal", "the lowest mean" if simulator.goal == "min" else "the highest mean"),
            ("First outcome", f"{result.trial[1]:g}, for {result.trial[0]}"),
        ]
    if evacuation is None or plans is None:
        return [("Alternatives", f"{result.alternatives:,}, synthetic")]
    network = evacuation.network
    model = evacuation.model
    zones = {network.nodes[source].zone for source in network.sources} - {""}
    names = PlaceNames(network)
    town = is_town(evacuation)
    own = len(evacuation.own_plans)
    kinds = [f"{own:,} of your own"] if own else []
    if (made := result.alternatives - own - count_built_in(evacuation)) > 0:
        kinds.append(f"{made:,} {'from a search' if plans.searched else 'generated'}")
    if count_built_in(evacuation):
        kinds.append("nearest, no-plan")
        if plans.searched:
            kinds.append("those that `run` will search for")
    closures = [name_stretch(names, [link]) for closure in model.closures for link in closure.links]
    bound = f"none, since {result.no_bound}"
    if result.bound is not None:
        day = "on a typical day" if town else "at mean conditions"
        bound = f"{format_bound(result.bound, model)} min: no routing clears sooner {day}"
        if any(plan.reversed for plan in plans.plans):
            bound += ", without contraflow"
    people = f"{network.people:,} at {counted(len(network.sources), 'place' if town else 'source')}"
    if zones:
        people += f" in {counted(len(zones), 'zone')}"
    size = f"{counted(len(network.nodes), 'node')}, {counted(len(network.links), 'link')}"
    if model.has_walkers and network.footways:
        size += f", {counted(len(network.footways), 'footway')}"
    facts = [
        ("Network", size),
        ("People", people),
        ("Shelters" if model.area else "Safe places", describe_shelters(names, 12)),
        *group_text.list_facts(network, model),
    ]
    if network.links:  # there may be only footways
        facts.append(
            ("Capacities", _describe_range(network.capacities.tolist(), "people a minute"))
        )
        facts.append(("Times", _describe_range(network.times.tolist(), "min")))
    if closures:
        facts.append(("Closures", join_places(closures)))
    if hazard := model.hazard:
        facts.append(("Hazard", describe_hazard(hazard)))
        facts += [("", line) for line in describe_reach(network, hazard)]
    if get_abilities(model).drivers:
        traffic = model.traffic
        junctions = "on" if traffic.junctions else "off"
        junctions += ", signals dead" * (not traffic.signals)
        junctions += ", driving on the left" * (traffic.drive_on == "left")
        facts.append(
            (
                "Traffic",
                f"{traffic.people_per_vehicle:g} to a vehicle, junctions {junctions}, "
                f"{traffic.follow:.0%} follow the plan, rerouting every {traffic.reroute:g} min",
            )
        )
    else:
        facts.append(
            ("Time step" if town else "Ticks", f"{model.step:g} min, rounding {model.rounding}")
        )
    facts += [("" if row else "Ranges", line) for row, line in enumerate(list_ranges(model))]
    return [*facts, ("Plans", ", and ".join(kinds)), ("Lower bound", bound)]


def _describe_range(values: list[float], unit: str) -> str:
    values.sort()
    low, middle, high = (f"{values[i]:,.5g}" for i in (0, len(values) // 2, -1))
    return f"{low} to {high} {unit} (median {middle})"
