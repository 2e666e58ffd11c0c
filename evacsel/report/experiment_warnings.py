"""What a reader of an experiment's result has to be warned of."""

from evacsel.experiment.pool import MOST_VALUES
from evacsel.experiment.profile import Profile
from evacsel.experiment.result import ExperimentResult
from evacsel.report.objective import describe_objective


def list_experiment_warnings(result: ExperimentResult) -> list[str]:
    """List the doubts about the truth, any penalty in EOC, and what was assumed of a hazard."""
    objective = describe_objective(result.scenario)
    amount = objective.amount
    warnings = []
    for pair in result.doubts:
        plans = (
            f"{objective.noun}s {pair.inside} and {pair.outside}, "
            f"on either side of the top {pair.top}"
        )
        if pair.gap == pair.error == 0:
            detail = "they tie in every replication, so either counts as right."
        else:
            detail = (
                f"they differ by {amount(float(f'{pair.gap:.2g}'))}, with a standard error of "
                f"{amount(float(f'{pair.error:.2g}'))}. PCS hangs on that near tie, so go by PGS "
                "and EOC, or give a larger --pool."
            )
        warnings.append(f"The pool cannot tell apart {plans}: {detail}")
    if needed := result.pool_needed:
        most = MOST_VALUES // result.alternatives
        remedy = f"About {needed:,} would do: give --pool {needed}."
        if needed > most:
            remedy = f"It would take about {needed:,}, and no more than {most:,} can be held."
        warnings.append(
            f"A pool of {result.pool:,} is too small to compare these policies: its own error "
            f"makes up most of the EOC's, and more macro-replications will not help. {remedy}"
        )
    if doubt := result.mean_in_doubt:
        warnings.append(
            f"{result.scenario.origins.place('simulator', 'means')} has {doubt.given:g} for "
            f"alternative {doubt.alternative}, whose outcomes average {doubt.found:.4g} ± "
            f"{doubt.error:.2g}. Check the means and their order: every figure rests on them."
        )
    if result.strands:
        warnings.append("Some plans strand people. EOC includes the penalty, so it is not a time.")
    return [*warnings, *result.scenario.assumed]


def list_profile_warnings(profile: Profile) -> list[str]:
    """List every scenario's warnings, each after its name."""
    return [
        f"{result.scenario.name}: {warning}"
        for result in profile.scenarios
        for warning in list_experiment_warnings(result)
    ]
