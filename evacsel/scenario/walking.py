"""What loading does for a scenario in which anyone may walk."""

from evacsel.scenario.schema import Document


def has_walkers(document: Document) -> bool:
    """Whether anyone may walk, as `Model.has_walkers` will say."""
    return any(group.mode == "walk" for group in document.groups.values())
