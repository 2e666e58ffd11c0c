"""A choice among sites for a refuge, as text and as JSON."""

from rich.console import RenderableType

from evacsel.core.words import counted, join_words
from evacsel.network.place_names import PlaceNames
from evacsel.network.plans import NO_PLAN
from evacsel.planning.plan_set import require_evacuation
from evacsel.report.formatting import format_people, format_saving, percent
from evacsel.report.json import Json, pick
from evacsel.report.terminal.tables import bold, build_table, plain
from evacsel.scenario.sites import Site
from evacsel.study.sites import SiteChoice, SiteWorth


def encode_sites(choice: SiteChoice) -> Json:
    """What `sites --json` prints."""
    nodes = require_evacuation(choice.scenario).network.nodes
    assumed = choice.scenario.assumed
    return {
        "best": choice.best.id if choice.best else None,
        **pick(choice, "helps plan days lost"),
        **pick(choice.result, "confidence tolerance confirmed spent budget seed policy"),
        "sites": [
            pick(
                worth,
                "id lost in_refuge",
                nodes=[nodes[site.node].id for site in worth.sites],
                places=[site.places for site in worth.sites],
                saved=worth.saved.mean,
                half_width=worth.saved.half_width,
            )
            for worth in choice.worths
        ],
        "alternatives": [pick(each, "id mean replications") for each in choice.result.alternatives],
        **({"assumed": assumed} if assumed else {}),
    }


def render_sites(choice: SiteChoice) -> list[RenderableType]:
    """The answer, how sure it is, and a row for each of the best alternatives."""
    names = PlaceNames(require_evacuation(choice.scenario).network)
    rows = [
        {
            "Site": _name_sites(names, worth),
            ">Places": " + ".join(f"{s.places:,}" if s.places else "all" for s in worth.sites),
            ">Take refuge": format_people(worth.in_refuge),
            ">Lost": format_people(worth.lost),
            ">Saved": format_saving(*worth.saved),
        }
        for worth in choice.worths
    ]
    return [
        bold(_give_answer(choice, names)),
        plain(_say_how_sure(choice)),
        "",
        build_table(rows),
        "",
        *map(plain, _list_notes(choice)),
    ]


def _name_sites(names: PlaceNames, worth: SiteWorth) -> str:
    def name(site: Site) -> str:
        node = names.network.nodes[site.node]
        junction = names.name_junction(site.node)
        return node.name or (junction if junction.endswith(node.id) else f"{junction} ({node.id})")

    return join_words([name(site) for site in worth.sites])


def _give_answer(choice: SiteChoice, names: PlaceNames) -> str:
    lost = format_people(choice.lost)
    if not choice.lost:
        return "Nobody is lost with nothing built, so no site is shown to save anyone."
    if not (choice.best and choice.helps):
        return f"No site is shown to save anyone, of the {lost} people lost on an average day."
    builds = "A refuge at {} saves" if len(choice.best.sites) == 1 else "Refuges at {} save"
    return (
        f"{builds.format(_name_sites(names, choice.best))} most: about "
        f"{format_people(choice.best.saved.mean)} of the {lost} people lost on an average day."
    )


def _say_how_sure(choice: SiteChoice) -> str:
    result = choice.result
    margin = f"{result.tolerance:g} {'person' if result.tolerance == 1 else 'people'}"
    text = (
        f"We are {percent(min(result.confidence, 0.9999))} sure that no other choice saves more"
        f"{f' by over {margin}' if result.tolerance else ''}, after "
        f"{counted(result.spent, 'replication')}."
    )
    if result.confirmed:
        return f"{text} That was confirmed on fresh days."
    if result.stopped:
        return text
    return f"{text} The budget ran out: raise --budget, or --tolerance if the best are close."


def _list_notes(choice: SiteChoice) -> list[str]:
    evacuation = require_evacuation(choice.scenario)
    plan = "with no plan" if choice.plan == NO_PLAN.id else f"under plan {choice.plan}"
    notes = [
        f"Figures are people on an average one of {choice.days:,} fresh days, {plan}. Lost means "
        "caught or stranded. Brackets hold a 95% interval."
    ]
    if (more := len(choice.result.alternatives) - 1 - len(choice.worths)) > 0:
        notes.append(f"The table leaves out {counted(more, 'alternative')} that ranked lower.")
    if any(worth.saved.mean < -worth.saved.half_width for worth in choice.worths):
        notes.append(
            "A refuge can cost lives. All walkers for whom it is nearest go there, and those who "
            "find it full have lost time. Try it with more places."
        )
    if any(group.mode == "car" for group in evacuation.model.all_groups):
        notes.append("Drivers go to a refuge only if a plan sends them, or they have no way out.")
    notes.append("A refuge is taken to withstand the hazard, and people to know where it is.")
    return [*notes, *choice.scenario.assumed]
