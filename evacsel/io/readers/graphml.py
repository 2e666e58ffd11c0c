"""GraphML, as OSMnx and NetworkX write it."""

from pathlib import Path

from evacsel.io.import_context import ImportContext
from evacsel.io.readers.format import Format, first_bytes
from evacsel.io.readers.graphs import edge_record, network_from_graph
from evacsel.io.readers.raw_network import RawNetwork
from evacsel.io.tables.table import parse_flag
from evacsel.io.xml_files import Record, XmlReader
from evacsel.network import limits


def read(path: Path, context: ImportContext) -> RawNetwork:
    """The edges and nodes of a GraphML file."""
    graph = _GraphReader(path)
    graph.parse(context)
    return network_from_graph(path, context, "GraphML", graph.metadata, graph.nodes, graph.edges)


class _GraphReader(XmlReader):
    def __init__(self, path: Path) -> None:
        super().__init__(path, "graphml", "GraphML")
        self.metadata: Record = {}
        self.nodes: list[tuple[int, Record]] = []
        self.edges: list[tuple[int, Record]] = []
        self._names: Record = {}  # of attributes, by key
        self._defaults: dict[str, Record] = {"node": {}, "edge": {}}
        self._data: list[tuple[int, Record]] = []  # the line and data of each open element
        self._directed = True

    def start(self, tag: str, attributes: Record) -> None:
        if tag == "graph":
            self._directed = attributes.get("edgedefault") != "undirected"
        elif tag == "key":
            key = attributes.get("id", "")
            self._names[key] = attributes.get("attr.name", key)
        elif tag == "hyperedge":
            raise self.refuse("a hyperedge is no road. Replace it with edges.")
        self._data.append((self.line, {}))

    def end(self, tag: str, attributes: Record, text: str) -> None:
        line, data = self._data.pop()
        if tag == "data":
            key = attributes.get("key", "")
            self._data[-1][1][self._names.get(key, key)] = text
        elif tag == "default" and self.open[-1][0] == "key":
            declared = self.open[-1][1]
            for kind, defaults in self._defaults.items():
                if declared.get("for", "all") in (kind, "all"):
                    defaults[self._names[declared.get("id", "")]] = text
        elif tag == "graph":
            self.metadata |= data
        elif tag == "node":
            own = {"node": attributes.get("id", "")}
            self.nodes.append((line, self._defaults[tag] | data | own))
        elif tag == "edge":
            self.edges.append((line, self._edge(attributes, self._defaults[tag] | data)))
        if tag in ("node", "edge"):
            limits.check_size(self.path, nodes=len(self.nodes), links=len(self.edges))

    def _edge(self, attributes: Record, data: Record) -> Record:
        ends = attributes.get("source", ""), attributes.get("target", "")
        directed = (
            parse_flag(attributes["directed"]) if "directed" in attributes else self._directed
        )
        own = {"id": attributes["id"]} if "id" in attributes else {}
        return own | edge_record(ends, data, directed=bool(directed))


FORMAT = Format((".graphml",), read, lambda path, context: first_bytes(path).startswith(b"<"))
