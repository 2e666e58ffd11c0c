"""An alert as a draft in the Common Alerting Protocol 1.2 (OASIS, 2010)."""

import hashlib
import re
from datetime import UTC, datetime, timedelta
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from evacsel.core.version import __version__
from evacsel.report.alerts.polygons import DECIMALS, Outline
from evacsel.report.alerts.texts import Message
from evacsel.report.formatting import printable

_NAMESPACE = "urn:oasis:names:tc:emergency:cap:1.2"
_CATEGORIES = {"fire": "Fire", "water": "Met"}
_EVENTS = {"order": "Evacuation Order", "warning": "Evacuation Warning", "no order": "No Order"}
_TO_FILL_IN = (
    "Before it is sent, set the identifier, sender, sent, effective, expires, status, severity "
    "and certainty, and the codes that your alerting system asks for. Give times by the clock, "
    "and say where the full order is."
)
_NOT_IN_XML = re.compile("[\ud800-\udfff\ufffe\uffff]")
_IDENTIFIER = re.compile(rb"(?<=<identifier>evacsel-)\w*(?=</identifier>)")


def write_cap(
    message: Message, zone: str, outline: Outline, hazard: str, note: str, now: datetime
) -> bytes:
    """Write a draft, with its elements in the schema's order. `hazard` is its kind, or blank."""
    alert = Element("alert", xmlns=_NAMESPACE)
    _add(alert, identifier="evacsel-", sender="draft@evacsel.invalid", sent=_format_time(now))
    _add(alert, status="Draft", msgType="Alert", source=f"evacsel {__version__}", scope="Public")
    _add(alert, note=f"{note} {_TO_FILL_IN}")
    info = SubElement(alert, "info")
    _add(info, language="en-US", category=_CATEGORIES.get(hazard, "Safety"))
    response, urgency = _classify(message)
    _add(info, event=_EVENTS[message.kind], responseType=response, urgency=urgency)
    _add(info, severity="Unknown", certainty="Unknown")
    _add(info, effective=_format_time(now + timedelta(minutes=message.minute)))
    _add(info, headline=message.headline, description=message.long, instruction=message.instruction)
    _add(SubElement(info, "parameter"), valueName="CMAMtext", value=message.short)
    _add(SubElement(info, "parameter"), valueName="CMAMlongtext", value=message.long)
    area = SubElement(info, "area")
    _add(area, areaDesc=zone)
    for ring in outline.rings:
        _add(area, polygon=" ".join(f"{y:.{DECIMALS}f},{x:.{DECIMALS}f}" for x, y in ring.tolist()))
    indent(alert)
    text = f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(alert, "unicode")}\n'
    return _seal(text.encode())


def is_own_draft(content: bytes) -> bool:
    """Whether `write_cap` wrote this, and nobody has changed it since."""
    return bool(_IDENTIFIER.search(content)) and _seal(content) == content


def _seal(content: bytes) -> bytes:
    """Make the identifier a checksum of all the rest, so that it is unique and shows any edit."""
    digest = hashlib.sha256(_IDENTIFIER.sub(b"", content, count=1)).hexdigest()[:24]
    return _IDENTIFIER.sub(digest.encode(), content, count=1)


def _classify(message: Message) -> tuple[str, str]:
    """Its response type and its urgency. In the standard, "Expected" means within the hour."""
    if message.kind != "order":
        return ("Prepare", "Expected") if message.kind == "warning" else ("Monitor", "Unknown")
    if not message.hold:
        return "Evacuate", "Immediate"
    return "Evacuate", "Expected" if message.hold <= 60 else "Future"


def _add(parent: Element, **texts: str) -> None:
    for tag, text in texts.items():
        SubElement(parent, tag).text = _NOT_IN_XML.sub("\ufffd", printable(text))


def _format_time(time: datetime) -> str:
    """The standard writes UTC as -00:00."""
    return f"{time.astimezone(UTC):%Y-%m-%dT%H:%M:%S}-00:00"
