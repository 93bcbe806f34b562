"""From the optimum of each family to best_fit.json: the verdict first, and then the numbers."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from spotwind.errors import ConvergenceError
from spotwind.fit import warnings
from spotwind.fit.datasets.view import LineView
from spotwind.fit.estimate import Estimate, by_minima, estimate_of
from spotwind.fit.final_line import final_line
from spotwind.fit.light import light_of
from spotwind.fit.optimise import FamilyFit, fit_family
from spotwind.fit.problem import Problem
from spotwind.fit.result import FitResult, FittedModels
from spotwind.fit.score import OFFSET_KEYS, Comparison, beside_data
from spotwind.fit.stages import Stages
from spotwind.fit.summary import (
    SCORES,
    comparison,
    describe,
    kept_samples,
    no_fit,
    of_line,
    stated_cell,
)
from spotwind.fit.upper_limit import upper_limit
from spotwind.fit.verdict import Ranked, Verdict, judge, rank

NO_MINIMA = "no DAC minima were found to fit, so they do not constrain the spots"
NO_IMAGE = "there is no series of spectra, so the image cannot be fitted"


def conclude(
    problem: Problem,
    fits: Sequence[FamilyFit],
    stages: Stages | None = None,
    alone: Mapping[str, Mapping[str, Any]] | None = None,
) -> FitResult:
    """`alone` has the best_fit.json of each of several lines by itself, to be compared."""
    stages, ranking = stages or Stages(), rank(problem, fits)
    best = next((each for each in ranking if problem.asks_for(each.fit.family)), None)
    verdict = judge(problem, best and best.fit)
    said = [f"{fit.family} could not be fitted: {fit.reason}" for fit in fits if fit.reason]
    if best is None:
        return _result(problem, verdict, ranking, {}, said or ["every cell failed"], alone or {})
    try:
        first = estimate_of(problem, best.fit, stages, verdict.is_detected)
    except ConvergenceError as error:
        said.append(f"the errors leave out the mesh's, since a finer one failed: {error}")
        first = estimate_of(problem, best.fit, stages, False)
    estimates, (name, line), *others = {first.method: first}, *problem.lines.items()
    spectra = replace(problem, photometry=None)
    if problem.photometry and not others:
        own = conclude(spectra, [fit_family(spectra, best.fit.family, stages)], stages)
        return _with_light(
            _result(problem, verdict, ranking, estimates, said, {name: own.summary}), own
        )
    if not others and first.method == "image" and line.campaign.has_tracks:
        with suppress(ConvergenceError):
            estimates |= {"minima": found} if (found := by_minima(problem, first)) else {}
    return _result(problem, verdict, ranking, estimates, said, alone or {})


def _result(
    problem: Problem,
    verdict: Verdict,
    ranking: list[Ranked],
    estimates: Mapping[Any, Estimate],
    said: list[str],
    alone: Mapping[str, Mapping[str, Any]],
) -> FitResult:
    first, (name, line), *others = estimates.get(problem.method), *problem.lines.items()
    is_joint, campaign = bool(others or problem.photometry), line.campaign
    entries = {
        "minima": no_fit([NO_MINIMA]) if campaign.has_tracks and not others else no_fit([], False),
        "image": no_fit([NO_IMAGE] * (problem.method == "minima")),
    }
    for method, estimate in estimates.items():
        entries[method] = describe(estimate, verdict)
        entries[method]["warnings"] = _doubts(estimate, verdict, ranking)
    own = {key: summary[problem.lines[key].method] for key, summary in alone.items()}
    compared = {key: own[key] for key in own if alone[key]["verdict"] == "detected"}
    compared = (
        compared if others else {"the minima": entries["minima"], "the image": entries["image"]}
    )
    conflicts = list(warnings.disagreements(compared)) * verdict.is_detected
    failed = len(line.cells) - len(problem.cells)
    inclination = first["inclination"].value if first and verdict.is_detected else None
    shared = [
        *[warnings.NOT_DETECTED] * bool(first and not verdict.is_detected),
        *conflicts,
        *warnings.about_inclination(problem, inclination),
        *[f"{failed} of {len(line.cells)} cells failed and are left out of the fit"] * bool(failed),
        *said,
    ]
    lines = {
        key: final_line(problem, key, first if verdict.is_detected else None)
        for key in problem.lines
    }
    light, curve = light_of(first) if first else (None, None)
    every = list(shared)
    for key, each in problem.lines.items():
        of = f"{key}: " * bool(others)
        every += [of + text for text in each.campaign.warnings]
        every += [f"{of}line: {text}" for text in lines[key][0]["warnings"]]
    for method, entry in entries.items():
        if method in estimates or (method == "minima" and not is_joint):
            every += [f"by {method}: " * (not others) + text for text in entry["warnings"]]
        if entry["applies"]:
            entry["warnings"] = [*shared, *campaign.warnings * (not others), *entry["warnings"]]
    every += [f"light curve: {x}" for x in light["warnings"]] if light and light["fitted"] else []
    labels = [each.campaign.synthetic for each in problem.lines.values()]
    rank_by = problem.settings.rank_by
    summary = {
        "synthetic": any(labels) or bool(problem.photometry and problem.photometry.synthetic),
        "verdict": verdict.word,
        "verdict_reason": verdict.reason,
        "upper_limit": None,
        "rank_by": rank_by if rank_by in estimates else problem.method,
        **entries,
        "line": lines[name][0],
        "light_curve": light,
        "lines": {
            key: {"own": own[key], "verdict": alone[key]["verdict"], "line": lines[key][0]}
            | (of_line(first, key, verdict) if first else _unfitted())
            for key in alone
        },
        "agree": not conflicts if sum(bool(x["spots"]) for x in compared.values()) > 1 else None,
        "families": comparison(problem, ranking),
        "joint": _joint(first, entries[problem.method], verdict) if first else None,
        "warnings": list(dict.fromkeys(every)),
    }
    if first is None:
        return FitResult(summary, {}, FittedModels({}, lines[name][1]))
    stages = first.model.stages
    if verdict.word in ("steady", "unexplained"):
        summary["upper_limit"] = upper_limit(problem, first.model.family, stages)
    samples = {str(method): kept_samples(each) for method, each in estimates.items()}
    shown = (
        {key: _shown(first, key) for key in problem.lines}
        if others
        else {str(method): _shown(each, name) for method, each in estimates.items()}
    )
    models = FittedModels(shown, lines[name][1], samples, first.best.pattern, curve)
    return FitResult(
        summary, samples, models, stages.wind(first.best.wind), first.best.spectra[name]
    )


def _doubts(estimate: Estimate, verdict: Verdict, ranking: list[Ranked]) -> list[str]:
    problem, found = estimate.model.problem, list[str]()
    for name, line in problem.lines.items():
        if estimate.method == "image" and name in verdict.evidence:
            entry = of_line(estimate, name, verdict)
            own = warnings.about_image(entry, verdict.evidence[name], line.campaign.has_tracks)
        else:
            count = sum(each.share == "noise" for each in estimate.likelihood.priors.free)
            own = warnings.about_minima(LineView(problem, name).scores(estimate.best), count)
        found += [f"{name}: " * (len(problem.lines) > 1) + text for text in own]
    if not verdict.is_detected:
        return found
    best = next(each for each in ranking if each.fit.family == estimate.model.family)
    rivals = warnings.about_rivals(best, ranking) if estimate.method == problem.method else ()
    return [*found, *warnings.about_estimate(estimate), *rivals]


def _unfitted() -> dict[str, None]:
    keys = ("season", "t0_d", "depth_scale", "depth_scale_error", "depth_test", "explained")
    return dict.fromkeys([*keys, "beats_steady_wind", *SCORES])


def _shown(estimate: Estimate, line: str) -> Comparison:
    view = LineView(estimate.model.problem, line)
    return beside_data(view.treated(estimate.best), view.observer, view.season)


def _joint(estimate: Estimate, entry: dict[str, Any], verdict: Verdict) -> dict[str, Any] | None:
    """The one model that holds spots unlike any cell's, which is the estimate's own."""
    if estimate.model.family.is_symmetric:
        return None
    placed = {
        key: entry[name]
        for keys in OFFSET_KEYS.values()
        for key, name in zip(keys, OFFSET_KEYS["minima"], strict=True)
    }
    return {
        "v_sp": entry["v_sp"],
        "spots": [spot.model_dump() for spot in stated_cell(entry).pattern.spots],
        **{key: entry[key] for key in SCORES},
        **placed,
        "confirmed": verdict.is_detected,
    }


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
