"""For outside simulators: our times beside theirs, and what an export wrote."""

from rich.console import RenderableType

from evacsel.core.shell import format_command
from evacsel.core.words import counted
from evacsel.outside import sumo_files
from evacsel.outside.registry import SIMULATORS
from evacsel.outside.simulator import HOW_TO_INSTALL, OutsideTimes
from evacsel.report.formatting import printable
from evacsel.report.terminal import Unwrapped
from evacsel.report.terminal.tables import add_row, bold, plain_table
from evacsel.study.handover import Export
from evacsel.study.verify import Gain, Verification, VerifiedPlan


def render_verification(verification: Verification) -> list[RenderableType]:
    """The table, and what a reader needs to weigh it."""
    title = verification.title
    table = plain_table(
        "Plan", ">Vehicles", ">evacsel", f">{title}", ">Ratio", ">Teleports", ">Unfinished"
    )
    is_lost = any(plan.ours.unfinished for plan in _list_plans(verification))
    for plan in _list_plans(verification):
        add_row(
            table,
            plan.id,
            f"{plan.ours.vehicles:,}",
            _format_times(plan.ours),
            _format_times(plan.theirs),
            _format_ratio(plan),
            f"{plan.theirs.teleports:,}",
            f"{plan.ours.unfinished:,} / " * is_lost + f"{plan.theirs.unfinished:,}",
        )
    seeds = verification.seeds
    runs = f"seed {seeds[0]}"
    if len(seeds) > 1:
        runs = f"the mean of seeds {seeds[0]} to {seeds[-1]}"
    about = f"The same trips at mean conditions in {title} {verification.version}, {runs}."
    heading = bold(verification.scenario.title)
    gains = _tabulate_gains(verification)
    return [heading, about, "", table, "", *gains, *_list_notes(verification)]


def _list_plans(verification: Verification) -> list[VerifiedPlan]:
    plans = (*verification.plans, *filter(None, [verification.no_plan]))
    return list({plan.id: plan for plan in plans}.values())


def _tabulate_gains(verification: Verification) -> list[RenderableType]:
    title = verification.title
    headings = ">90%: evacsel", f">{title}", ">All: evacsel", f">{title}"
    table = plain_table("Time saved against no plan", *headings)
    for plan in verification.plans:
        if gains := verification.compute_gains(plan):
            add_row(table, plan.id, *(cell for gain in gains.values() for cell in _format(gain)))
    note = f"The ± is a 95% interval over {title}'s seeds."
    if len(verification.seeds) == 1:
        note = f"One run of {title} can be off by several points. For an interval, add --runs 4."
    return [table, "", f"A saving below 0 is a loss. {note}"] if table.row_count else []


def _format(gain: Gain) -> tuple[str, str]:
    ours, theirs = ("–" if x is None else f"{round(100 * x)}%" for x in (gain.ours, gain.theirs))
    if gain.high is not None and gain.theirs is not None:
        theirs += f" ± {100 * (gain.high - gain.theirs):.0f}"
    return ours, theirs


def _format_times(times: OutsideTimes) -> str:
    p90 = "never" if times.p90 is None else f"{times.p90:.1f}"
    return f"{p90} / {'over ' if times.unfinished else ''}{times.clearance:.1f}"


def _format_ratio(plan: VerifiedPlan) -> str:
    if plan.ours.p90 is None or not plan.theirs.p90:
        return "–"
    return f"{plan.ours.p90 / plan.theirs.p90:.2f}"


def _list_notes(verification: Verification) -> list[str]:
    title = verification.title
    notes = [
        f"Times are minutes until 90% / all are safe. The ratio is our 90% time over {title}'s.",
        SIMULATORS[verification.simulator].how_it_differs,
    ]
    if verification.scenario.document.model.congestion != "traffic":
        notes.append(
            "Our times are those of the paper's model, in which queues take no room. Only "
            "no-plan's are always the traffic model's. To check that model, add "
            "--set model.congestion=traffic."
        )
    if any(plan.theirs.teleports for plan in _list_plans(verification)):
        notes.append(
            f"At a teleport, {title} lifted a stuck vehicle further along its way. Real drivers "
            "cannot do that, so its times may be too short."
        )
    if any(plan.theirs.unfinished for plan in _list_plans(verification)):
        notes.append(
            f"An unfinished trip was not driven to its end in {title}: the vehicle was shut in, "
            "caught, taken off the road or lifted over a closed one. Its people are never safe."
        )
    if any(plan.ours.unfinished for plan in _list_plans(verification)):
        notes.append(f"Unfinished trips are ours / {title}'s.")
    return notes


def render_export(export: Export) -> list[str]:
    """Say what an export wrote, and how to run it."""

    def command(program: str, file: str) -> str:
        return f"  {format_command(program, '-c', export.folder / file)}"

    vehicles = counted(export.vehicles, "vehicle")
    lines = [f"Wrote plan {export.plan}, with {vehicles}, to {export.folder}."]
    if export.built:
        lines.append("Run it with this, or with sumo-gui to watch:")
    else:
        lines.append(f"SUMO is not installed, so its network is not built yet. {HOW_TO_INSTALL}")
        lines.append("Then build the network and run it:")
        lines.append(command("netconvert", sumo_files.BUILD))
    lines.append(command("sumo", sumo_files.RUN))
    return [Unwrapped(printable(line)) for line in lines]
