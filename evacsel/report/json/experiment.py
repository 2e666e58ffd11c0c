"""An experiment's comparison of policies, as JSON."""

from typing import Any

from evacsel.experiment.curves import Curve
from evacsel.experiment.profile import Profile
from evacsel.experiment.result import Difference, ExperimentResult
from evacsel.report.experiment_warnings import list_experiment_warnings, list_profile_warnings


def encode_experiment(result: ExperimentResult, target: float | None = None) -> dict[str, Any]:
    """Encode an experiment's result. `target` is the PCS at which budgets are compared."""
    target = target or result.target_pcs
    by_top = {
        top: {name: _encode_curve(curve, target) for name, curve in curves.items()}
        for top, curves in result.by_top.items()
    }
    differences = {
        top: list(map(_encode_difference, found))
        for top, found in result.differences_by_top.items()
    }
    data = {
        "title": result.scenario.title,
        "macros": result.macros,
        "finished": result.finished,
        "seed": result.seed,
        "top": result.top,
        "tolerance": result.tolerance,
        "confidence": result.confidence,
        "target_pcs": target,
        "truth": result.truth,
        "pool": result.pool,
        "pool_needed": result.pool_needed,
        "lacks_pool_error": result.lacks_pool_error,
        "warnings": list_experiment_warnings(result),
        "policies": by_top[result.top],
        "differences": differences[result.top],
    }
    if len(by_top) > 1:
        data["sweep"] = [
            {"top": top, "policies": curves, "differences": differences[top]}
            for top, curves in by_top.items()
        ]
    return data


def encode_profile(profile: Profile) -> dict[str, Any]:
    """Encode the experiments on several scenarios, and the profile across them."""
    return {
        "finished": profile.finished,
        "warnings": list_profile_warnings(profile),
        "scenarios": [
            {"name": result.scenario.name, **encode_experiment(result)}
            for result in profile.scenarios
        ],
        "profile": {
            "target_pcs": profile.target_pcs,
            "budget": profile.budget.tolist(),
            "policies": {
                name: {"share": share.tolist(), "low": low.tolist(), "high": high.tolist()}
                for name, (share, low, high) in profile.policies.items()
            },
        },
    }


def _encode_difference(difference: Difference) -> dict[str, Any]:
    return {
        "policy": difference.policy,
        "against": difference.against,
        "pcs": difference.pcs,
        "pcs_se": difference.pcs_se,
        "eoc": difference.eoc,
        "eoc_se": difference.eoc_se,
    }


def _encode_curve(curve: Curve, target: float) -> dict[str, Any]:
    data = {
        **_encode_columns(curve),
        "mean_confidence": curve.mean_confidence,
        "budget_for_target": curve.budget_for(target),
        "budget_for_target_interval": [curve.budget_for(target, side) for side in (1, -1)],
        "eoc_pool_se": curve.eoc_pool_se.tolist(),
        "initial": curve.settings.initial,
        "common_random_numbers": curve.settings.common,
    }
    if curve.settings.confidence:
        data["mean_spent"] = curve.mean_spent
        data["stopped"] = curve.stopped
        data["pgs_stopped"] = curve.pgs_stopped
    if curve.published:
        data["published"] = {"pcs": curve.published.pcs, "eoc": curve.published.eoc}
    return data


def _encode_columns(curve: Curve) -> dict[str, Any]:
    """Encode the figures that a curve has for each budget."""
    return {
        "budget": curve.budget.tolist(),
        "pcs": curve.pcs.tolist(),
        "pcs_se": curve.pcs_se.tolist(),
        "pgs": curve.pgs.tolist(),
        "pgs_se": curve.pgs_se.tolist(),
        "eoc": curve.eoc.tolist(),
        "eoc_se": curve.eoc_se.tolist(),
    }
