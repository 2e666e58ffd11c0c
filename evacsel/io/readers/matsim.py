"""MATSim's network.xml, in versions 1 and 2."""

import json
import re
from pathlib import Path

from evacsel.io.import_context import ImportContext
from evacsel.io.readers.columns import table_from_records
from evacsel.io.readers.format import Format
from evacsel.io.readers.places import read_nodes
from evacsel.io.readers.raw_network import RawNetwork
from evacsel.io.road_classes import family
from evacsel.io.tables import numerals
from evacsel.io.tables.text import fold, quoted
from evacsel.io.xml_files import Record, XmlReader, root_element
from evacsel.network import limits

# A link's `oneway` is not among them: MATSim ignores it, and every link is one-way.
LINK_ATTRIBUTES = ("id", "from", "to", "length", "freespeed", "capacity", "permlanes", "modes")
# The attributes in which converters keep what OpenStreetMap said.
EXTRAS = {"type": "class", "osm:way:highway": "class", "name": "name", "osm:way:name": "name"}
EXTRAS |= {"osm:way:bridge": "bridge", "osm:way:tunnel": "tunnel"}
# The names that MATSim has for coordinate systems, folded, but for those of UTM zones.
SYSTEMS = {
    "wgs84": "EPSG:4326",
    "dhdngk4": "EPSG:31468",
    "gk4": "EPSG:31468",
    "dhdnsoldnerberlin": "EPSG:3068",
    "ch1903lv03": "EPSG:21781",
    "ch1903lv03gt": "EPSG:21781",
    "ch1903lv03plus": "EPSG:2056",
    "ch1903lv03plusgt": "EPSG:2056",
    "wgs84svy21": "EPSG:3414",
    "wgs84tm": "EPSG:3414",
    "krovak": "EPSG:5514",
    "wgs84albers": "ESRI:102022",
    "wgs84saalbers": "+proj=aea +lat_1=-18 +lat_2=-32 +lon_0=24 +datum=WGS84",
} | {
    f"hartebeesthoek94lo{east}": f"+proj=tmerc +lon_0={east} +datum=WGS84"
    for east in (19, 25, 29, 31)
}


def read(path: Path, context: ImportContext) -> RawNetwork:
    """The links and nodes of a network."""
    file = _NetworkReader(path)
    file.parse(context)
    links = table_from_records(path, context, "links", file.links)
    raw = RawNetwork("MATSim", links, crs=file.crs, per_lane=False, one_way_by_definition=True)
    if file.nodes:
        raw.nodes = read_nodes(context, table_from_records(path, context, "nodes", file.nodes))
    raw.units = {"length": ("m", "MATSim"), "speed": ("m/s", "MATSim")}
    raw.units["capacity"] = ("veh/h", "MATSim, after allowing for capperiod")
    raw.from_osm = file.from_osm
    raw.ban_turns(file.bans)
    raw.unread_bans += file.long_bans
    return raw


def _find_system(name: str) -> str:
    """A coordinate system as PROJ knows it, if MATSim has a name of its own for it."""
    if zone := re.fullmatch(r"(wgs84|nad83)utm(\d\d?)([ns])", fold(name)):
        first = 26900 if zone[1] == "nad83" else 32600 if zone[3] == "n" else 32700
        return f"EPSG:{first + int(zone[2])}"
    return SYSTEMS.get(fold(name), name)


class _NetworkReader(XmlReader):
    def __init__(self, path: Path) -> None:
        super().__init__(path, "network", "a MATSim network")
        self.nodes: list[tuple[int, Record]] = []
        self.links: list[tuple[int, Record]] = []
        self.crs = ""
        self.from_osm = False
        self.bans: list[tuple[str, str]] = []  # from one link to the next
        self.long_bans = 0
        self._hours = 1.0  # for which capacities are given

    def start(self, tag: str, attributes: Record) -> None:
        if tag == "links":
            self._hours = self._read_period(attributes.get("capperiod", "01:00:00"))
        elif tag == "node":
            self.nodes.append((self.line, {k: attributes.get(k, "") for k in ("id", "x", "y")}))
        elif tag == "link":
            self.links.append((self.line, self._read_link(attributes)))
        limits.check_size(self.path, nodes=len(self.nodes), links=len(self.links))

    def end(self, tag: str, attributes: Record, text: str) -> None:
        if tag != "attribute" or len(self.open) < 2:
            return
        name = attributes.get("name", "")
        owner = self.open[-2][0]
        self.from_osm |= name.startswith("osm:")
        if owner == "network" and name == "coordinateReferenceSystem":
            self.crs = _find_system(text.strip())
        elif owner == "link" and name == "disallowedNextLinks":
            self._read_bans(text)
        elif owner == "link" and name in EXTRAS:
            _add_extra(self.links[-1][1], EXTRAS[name], text.strip())

    def _read_bans(self, text: str) -> None:
        try:
            sequences = [list(map(str, links)) for links in json.loads(text).get("car", ())]
        except (ValueError, TypeError, AttributeError, RecursionError):
            raise self.refuse("disallowedNextLinks is not MATSim's JSON. Remove it.") from None
        own = self.links[-1][1].get("id", "")
        self.bans += [(own, links[0]) for links in sequences if len(links) == 1]
        self.long_bans += sum(len(links) > 1 for links in sequences)

    def _read_link(self, attributes: Record) -> Record:
        link = {key: attributes[key] for key in LINK_ATTRIBUTES if key in attributes}
        if not link.get("modes", "car").strip(" ,"):  # only a link with no `modes` is for cars
            link["modes"] = "other modes"
        _add_extra(link, "class", attributes.get("type", ""))
        if self._hours != 1 and (capacity := numerals.parse(link.get("capacity", ""))):
            link["capacity"] = repr(capacity / self._hours)
        if link.get("freespeed", "").lower() in ("infinity", "inf"):
            link |= {"freespeed": "", "minutes": "0"}
        return link

    def _read_period(self, text: str) -> float:
        parts = re.fullmatch(r"(\d{1,6}):(\d\d?)(?::(\d\d?(?:\.\d*)?))?", text.strip())
        seconds = numerals.parse(text.strip()) or 0.0
        if parts:
            seconds = 3600 * int(parts[1]) + 60 * int(parts[2]) + float(parts[3] or 0)
        if seconds <= 0:
            raise self.refuse(f"capperiod is {quoted(text)}. Write a period like 01:00:00.")
        return seconds / 3600


def _add_extra(link: Record, column: str, text: str) -> None:
    # `modes` alone says whether cars may use a link, whatever its type is.
    text = text.removeprefix("highway.")
    if text and (column != "class" or family(text) != "footway"):
        link[column] = text


def _recognises(path: Path, context: ImportContext) -> bool:
    return root_element(path) == "network"


FORMAT = Format((".xml", ".gz"), read, _recognises, holds_roads=_recognises, second_choice=True)
