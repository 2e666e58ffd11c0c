"""A scenario's `[people]`, and its neighbourhoods with one way out, in words."""

from evacsel.core.words import listed
from evacsel.network.one_way_out import Neighbourhood
from evacsel.network.roads import Network
from evacsel.scenario.scenario import Scenario


def describe_people(scenario: Scenario) -> str:
    """Say how the scenario's people differ from its network's, or nothing if they do not."""
    table = scenario.document.people
    sentences = []
    if table.file is not None:
        sentences.append(f"The people are those of {table.file}.")
    if table.scale != 1:
        sentences.append(f"Head counts are multiplied by {table.scale:g}.")
    if table.add:
        added = [f"{count:,} at {name}" for name, count in table.add.items()]
        sentences.append(f"Added to the people: {listed(added)}.")
    return " ".join(sentences)


def name_way_out(network: Network, neighbourhood: Neighbourhood) -> str:
    """Name the link that a neighbourhood depends on, such as `Ridge Lane at Ring Road`."""
    if neighbourhood.street and neighbourhood.cross_street:
        return f"{neighbourhood.street} at {neighbourhood.cross_street}"
    link = network.links[neighbourhood.link]
    ends = f"{network.nodes[link.tail].label} → {network.nodes[link.head].label}"
    if neighbourhood.cross_street:
        return f"Unnamed road at {neighbourhood.cross_street} ({ends})"
    return f"{neighbourhood.street} ({ends})" if neighbourhood.street else ends
