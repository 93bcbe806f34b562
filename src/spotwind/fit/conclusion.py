"""From the optimum of each family to the result: the verdict first, and then the numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from spotwind.errors import ConvergenceError
from spotwind.fit.estimate import by_minima, estimate_of
from spotwind.fit.findings import Findings
from spotwind.fit.optimise import FamilyFit, fit_family
from spotwind.fit.problem import Problem
from spotwind.fit.result import FitResult
from spotwind.fit.stages import Stages
from spotwind.fit.upper_limit import upper_limit
from spotwind.fit.verdict import judge, rank


def conclude(
    problem: Problem,
    fits: Sequence[FamilyFit],
    stages: Stages | None = None,
    alone: Mapping[str, Mapping[str, Any]] | None = None,
) -> FitResult:
    """`alone` has the best_fit.json of each of a config's `lines` by itself, to be compared."""
    stages, ranking = stages or Stages(), rank(problem, fits)
    best = next((each.fit for each in ranking if problem.asks_for(each.fit.family)), None)
    verdict, is_joint = judge(problem, best), bool(alone) or len(problem.lines) > 1
    found = Findings(problem, verdict, ranking, is_joint, dict(alone or {}))
    found.said += [f"{fit.family} could not be fitted: {fit.reason}" for fit in fits if fit.reason]
    found.said += ["every cell failed"] * (not problem.cells)
    for finish in dict.fromkeys([verdict.is_detected, False]):
        try:
            if best and not found.first:
                found.estimates[problem.method] = estimate_of(problem, best, stages, finish)
        except ConvergenceError as error:
            lost = "the errors leave out the mesh's" if finish else "there is no estimate"
            found.said.append(f"{lost}, since a wind failed: {error}")
    if (first := found.first) is None:
        return found.result()
    found.wind, family = stages.wind(first.best.wind), first.model.family
    if verdict.word in ("steady", "unexplained"):
        found.upper_limit = upper_limit(problem, family, stages)
    name, line = next(iter(problem.lines.items()))
    if problem.photometry and not is_joint:
        spectra = replace(problem, photometry=None)
        own = conclude(spectra, [fit_family(spectra, family, stages)], stages)
        found.alone[name] = own.summary
        return _with_light(found.result(), own)
    if not is_joint and first.method == "image" and line.campaign.has_tracks:
        try:
            if minima := by_minima(problem, first):
                found.estimates["minima"] = minima
        except ConvergenceError as error:
            found.said.append(f"the minima could not be fitted, since a wind failed: {error}")
    return found.result()


def _with_light(joint: FitResult, own: FitResult) -> FitResult:
    """One line keeps its estimate by the minima, in which the light has no part."""
    if joint.summary["rank_by"] != "image" or "minima" not in own.samples:
        return joint
    said = [text for text in own.summary["warnings"] if text.startswith("by minima")]
    summary = joint.summary | {key: own.summary[key] for key in ("minima", "agree")}
    summary["warnings"] = [*summary["warnings"], *said]
    samples, shown = own.samples | joint.samples, own.models.comparisons | joint.models.comparisons
    models = replace(joint.models, comparisons=shown, samples=samples)
    return replace(joint, summary=summary, samples=samples, models=models)
