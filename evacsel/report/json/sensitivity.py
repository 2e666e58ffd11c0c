"""A sensitivity as JSON."""

from evacsel.report.json import Json, pick, pick_if
from evacsel.study.sensitivity import Sensitivity

_PERCENTILES = "low median high"


def encode_sensitivity(found: Sensitivity) -> Json:
    """Encode the range of the answer, each input's part in it, and the choice of plan."""
    choice = found.choice
    changes = [pick(each, "key low high chance plan gain fewer_lost") for each in choice.changes]
    return {
        "plan": found.plan.id,
        "objective": found.model.objective,
        **pick(found.objective, _PERCENTILES),
        "inputs": [pick(effect, "key share at_low at_high low high") for effect in found.inputs],
        **pick(found, "together chance stranding"),
        "safe_90": pick_if(found.safe_90, _PERCENTILES),
        "safe_100": pick_if(found.safe_100, _PERCENTILES),
        "choice": pick(
            choice,
            "best tolerance replications skipped_search",
            plans=list(choice.plans),
            holds=not changes,
            changes=changes,
        ),
        "worth_measuring": (effect := found.worth_measuring) and effect.key,
        "replications": len(found.values),
        "seed": found.seed,
        **({"assumed": assumed} if (assumed := found.scenario.assumed) else {}),
    }
