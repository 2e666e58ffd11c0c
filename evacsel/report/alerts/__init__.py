"""Drafts of each zone's alert, as files for a planner to finish. Nothing is ever sent."""

from datetime import UTC, datetime
from pathlib import Path

from evacsel.analysis.instructions import describe_order
from evacsel.core.words import counted, listed
from evacsel.network.place_names import PlaceNames
from evacsel.network.plans.terrain import group_sources
from evacsel.network.roads import Network
from evacsel.report.alerts.cap import write_cap
from evacsel.report.alerts.folder import SUFFIXES, check_folder, name_files, replace_drafts
from evacsel.report.alerts.polygons import Outline, outline_alerts
from evacsel.report.alerts.texts import Message, ZoneAlerts
from evacsel.report.travel_text import find_modes, warn_of_unfetched
from evacsel.study.simulate import Simulation

_DANGERS = {"fire": "Fire", "water": "Flood"}


def check_alerts(network: Network, folder: Path) -> None:
    """Raise InputError if the drafts of any plan could not be written in a folder."""
    stems = name_files(group_sources(network)).values()
    check_folder(folder, (stem + suffix for stem in stems for suffix in SUFFIXES))


def write_alerts(day: Simulation, folder: Path) -> list[str]:
    """Write the drafts for a plan at mean conditions, and return warnings."""
    network = day.network
    names = PlaceNames(network)
    order = describe_order(network, day.plan, day.outcome)
    outlines = outline_alerts(network, {zone.zone: zone.sources for zone in order.zones})
    stems = name_files(outlines)
    hazard = day.scenario.document.hazard.known_kind or ""
    now = datetime.now(UTC)
    files = {}
    later = []
    for zone in order.zones:
        modes = find_modes(network, day.model, zone.sources)
        writer = ZoneAlerts(zone, day.plan, names, modes, order.notices, _DANGERS.get(hazard, ""))
        outline = outlines[zone.zone]
        for message, suffix in zip(writer.list_messages(), SUFFIXES, strict=False):
            name = stems[zone.zone] + suffix
            notes = [
                f"A draft for plan {day.plan.id} of {day.scenario.title}.",
                _say_when_to_send(message),
                f"The printed order is: {zone.sentence}",
                warn_of_unfetched(day.outcome, zone.sources),
                *_doubt_outline(outline),
            ]
            note = " ".join(filter(None, notes))
            files[name] = write_cap(message, zone.sentence.subject, outline, hazard, note, now)
            later += [name] * bool(message.minute or message.kind == "no order")
    stale = replace_drafts(folder, files)
    warnings = _warn_of_outlines(network, outlines)
    if later:
        warnings.append(f"Not to be sent at minute 0, as each one's note says: {listed(later)}.")
    if stale:
        warnings.append(f"Removed earlier drafts that are not of this plan: {listed(stale)}.")
    return [f"{folder}: {warning}" for warning in warnings]


def _say_when_to_send(message: Message) -> str:
    if message.kind == "no order":
        return "The plan sends this zone no alert. Use this only if you choose to tell it so."
    minute = f"{round(message.minute, 1):g}"
    return f"Send it at minute {minute} of the plan{', and not before' * bool(message.minute)}."


def _doubt_outline(outline: Outline) -> list[str]:
    if not outline.rings:
        return ["It has no polygon, as its homes have no longitude and latitude: add its area."]
    doubts = ["The polygon is drawn around the zone's homes, and is no official boundary."]
    if outline.strays:
        doubts.append(
            f"It also holds {counted(outline.strays, 'person', 'people')} of other zones."
        )
    if outline.unplaced:
        doubts.append(f"It may miss {outline.unplaced:,} whose homes have no coordinates.")
    return doubts


def _warn_of_outlines(network: Network, outlines: dict[str, Outline]) -> list[str]:
    if not any(outline.rings for outline in outlines.values()):
        return [
            "The drafts have no polygons, as the network has no longitude and latitude. Give its "
            "nodes x and y and a crs.txt, or draw each area in your alerting system."
        ]
    warnings = []
    if not network.crs:
        warnings.append(
            "With no crs.txt, x and y were taken as longitude and latitude. Check that."
        )
    if zones := [zone or "Everyone" for zone, each in outlines.items() if each.unplaced]:
        warnings.append(f"Polygons may miss homes that have no coordinates, in {listed(zones)}.")
    if zones := [zone or "Everyone" for zone, each in outlines.items() if each.strays]:
        warnings.append(f"Polygons also hold homes of other zones, for {listed(zones)}.")
    return warnings
