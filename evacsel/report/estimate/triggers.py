"""Trigger lines in words, and as a layer of a GeoPackage."""

from collections.abc import Iterable
from pathlib import Path

from evacsel.core.words import listed
from evacsel.report.geopackage import write_layers
from evacsel.report.geopackage.layers import OutputLayer
from evacsel.study.estimate.results import TimeEstimate
from evacsel.study.estimate.triggers import Trigger

_WITHOUT_A_MINUTE = {
    "never_safe": "no order was shown to be safe, not even one at the hazard's minute 0. Tell it "
    "to leave as soon as the hazard is known",
    "unsafe_road": "no order is safe, since even the earliest sends drivers onto a road that the "
    "hazard takes. It needs another route",
    "no_limit": "it needs no line, since its risk is within the chance whenever it is told",
    "not_reached": "it needs no line, since the hazard reaches neither it nor its way out",
    "not_ordered": "it has no line, since it gets no order",
}


def describe_trigger(trigger: Trigger) -> str:
    """Say when to tell a zone, or why no line says that."""
    order = trigger.order
    if order.status in ("never_safe", "unsafe_road") and trigger.overrun:
        return (
            f"{trigger.zone}: {_WITHOUT_A_MINUTE[order.status]}. Keep its drivers away from "
            f"{listed(trigger.overrun, 3)}, which the hazard overruns."
        )
    if order.minute is None:
        return f"{trigger.zone}: {_WITHOUT_A_MINUTE[order.status]}."
    minute = f"minute {order.minute:,.10g}"
    if trigger.line is None:
        text = (
            f"tell it to leave as soon as the hazard is known. Its last safe order is at {minute}, "
            "before the hazard is on the map"
        )
    else:
        gap = "" if trigger.metres is None else f", {_format_gap(trigger.metres)} from its homes"
        text = (
            f"when the hazard crosses its line{gap}, tell it to leave now, with no wait. At the "
            f"usual speed that is {minute}"
        )
    caution = " Some earlier orders are not safe: it needs another route."
    return f"{trigger.zone}: {text}.{caution * bool(order.unsafe_earlier)}"


def _format_gap(metres: float) -> str:
    return f"{metres / 1000:.1f} km" if metres >= 995 else f"{round(metres, -1):.0f} m"


def build_trigger_layer(triggers: Iterable[tuple[str, str, Trigger]]) -> OutputLayer:
    """Make a feature of each trigger, given with the names of its case and plan."""
    fields = "case:text plan:text zone:text minute:real status:text metres:real text:text"
    rows = [
        (t.line, case, plan, t.zone, t.order.minute, t.order.status, t.metres, describe_trigger(t))
        for case, plan, t in triggers
    ]
    return OutputLayer("triggers", "MultiLineString", fields, rows)


def name_case(trigger: Trigger) -> str:
    """A hazard's file without its suffix, or a front's direction."""
    return Path(trigger.case).stem if "*" not in trigger.case else trigger.case


def write_estimate_geopackage(estimate: TimeEstimate, path: Path) -> list[str]:
    """Write an estimate's trigger lines and zones. Returns warnings."""
    columns = estimate.scenarios
    layer = build_trigger_layer(
        (name_case(t), column.plan, t) for column in columns for t in column.triggers or ()
    )
    names = [column.scenario.name for column in columns for _ in column.triggers or ()]
    rows = [(*row, name) for row, name in zip(layer.rows, names, strict=True)]
    layer = OutputLayer(layer.name, layer.shape, f"{layer.fields} scenario:text", rows)
    notes = (n for each in columns for n in (*each.scenario.assumed, *each.scenario.credits))
    about = " ".join([f"{columns[0].scenario.title}: trigger lines.", *dict.fromkeys(notes)])
    return write_layers(columns[0].network, [layer], about, path)
