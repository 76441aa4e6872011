"""What the commands do: evaluate a recipe, train it, score a finished model, compare recipes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from edgeaffect.errors import DatasetError, EdgeAffectError, RecordingError, SettingsError
from edgeaffect.model import Model
from edgeaffect.training.datasets.dataset import Dataset
from edgeaffect.training.datasets.loading import PathLike, Sources, load_dataset
from edgeaffect.training.destinations import check_destinations
from edgeaffect.training.evaluation.finished import score_model, with_classes_of
from edgeaffect.training.evaluation.procedure import EvaluationOptions, Experiment, prepare
from edgeaffect.training.evaluation.result import Evaluation
from edgeaffect.training.evaluation.workers import Workers, open_workers
from edgeaffect.training.method.recipe import Recipe
from edgeaffect.training.predicting import answer_rows, as_model
from edgeaffect.training.recipes import RECIPES, make_recipe, option_names


@dataclass(frozen=True)
class Comparison:
    """Recipes on the same folds and the same permutations."""

    evaluations: dict[str, Evaluation]
    refused: dict[str, str]
    """Why each of the other recipes cannot work on the data."""

    def to_dict(self) -> dict[str, Any]:
        results = [evaluation.to_dict() for evaluation in self.evaluations.values()]
        return {"results": results, "refused": self.refused}


def evaluate(
    dataset: Dataset | Sources,
    recipe: str | Recipe = "auto",
    *,
    options: Mapping[str, Any] | None = None,
    report: PathLike | None = None,
    as_published: bool = False,
    **protocol: Any,
) -> Evaluation:
    """Cross-validate a recipe, with its `options`, and test it against permuted labels.

    `protocol` takes split, folds, permutations, within_person, seed, jobs, scheduler, progress.
    """
    check_destinations(report=report)
    experiment, evaluation = _experiment(dataset, recipe, options, EvaluationOptions(**protocol))
    if as_published:
        evaluation = _with_published(experiment, evaluation)
    if report is not None:
        experiment.protocol.progress("Writing the report", 0, 1)
    _write_report(report, experiment, evaluation)
    return evaluation


def train(
    dataset: Dataset | Sources,
    output: PathLike,
    recipe: str | Recipe = "auto",
    *,
    options: Mapping[str, Any] | None = None,
    report: PathLike | None = None,
    **protocol: Any,
) -> Evaluation:
    """Evaluate as `evaluate` does, fit on every trial, and write a checked ONNX model."""
    chosen = EvaluationOptions(**protocol)
    if chosen.within_person:
        raise SettingsError("A file holds one model. For one person's, use --subject NAME.")
    check_destinations(output, report)
    experiment, evaluation = _experiment(dataset, recipe, options, chosen)
    from edgeaffect.training.export.model_file import write_model  # Once the workers are done.

    evaluation = replace(evaluation, choices=experiment.deployment.choices or {})
    if report is not None:  # The last chance to cancel, so that model and report stay a pair.
        chosen.progress("Writing the report", 0, 1)
    write_model(Path(output), experiment, evaluation)
    _write_report(report, experiment, evaluation)
    return evaluation


def evaluate_model(
    model: Model | PathLike,
    dataset: Dataset | Sources,
    *,
    report: PathLike | None = None,
    allow_unfamiliar: bool = False,
    **protocol: Any,
) -> Evaluation:
    """Score a finished model on new data. `protocol` takes permutations, seed and progress."""
    check_destinations(report=report)
    model, chosen = as_model(model), EvaluationOptions(**protocol)
    if not isinstance(dataset, Dataset):
        dataset = load_dataset(dataset, like=model.info, progress=chosen.progress)
    dataset = with_classes_of(model.info, dataset)
    if model.info.settings is None and model.info.recipe in RECIPES:
        dataset = make_recipe(model.info.recipe).independent_trials(dataset, model.info)
    rows, probabilities = answer_rows(model, dataset, chosen.progress, allow_unfamiliar)
    evaluation = score_model(model.info, dataset, rows, probabilities, chosen)
    if report is not None:
        from edgeaffect.training.report.evaluation_page import write_report

        write_report(report, evaluation, dataset, rows, model.predict)
    return evaluation


def compare(
    dataset: Dataset | Sources,
    recipes: Sequence[str] = tuple(RECIPES),
    *,
    options: Mapping[str, Any] | None = None,
    as_published: bool = False,
    **protocol: Any,
) -> Comparison:
    """Evaluate several recipes on the same folds. Each takes those `options` that it has."""
    chosen = EvaluationOptions(**protocol)
    made = _share_options(recipes, options or {})
    dataset = _prepared(dataset, chosen)
    able, refused = [], {}
    for recipe in made:
        try:
            recipe.check(dataset)
            able.append(recipe)
        except EdgeAffectError as error:
            refused[recipe.name] = str(error)
    evaluations = {}
    folds = min((recipe.effort(dataset).folds for recipe in able), default=2)
    shared = chosen.design(dataset, folds)
    with open_workers(chosen.jobs, chosen.scheduler) as workers:
        for recipe in able:
            try:
                own = prepare(recipe.independent_trials(dataset), chosen)
                design = shared if own.trials == dataset.trials else chosen.design(own, folds)
                evaluations[recipe.name] = _compared(
                    Experiment(own, recipe, design, _naming_stages(chosen, recipe.name)),
                    workers,
                    as_published,
                )
            except (DatasetError, RecordingError, SettingsError) as error:
                refused[recipe.name] = str(error)
    if not evaluations:
        reasons = "\n".join(f"{name}: {reason}" for name, reason in refused.items())
        raise DatasetError(f"None of these recipes can work on the data.\n{reasons}")
    return Comparison(evaluations, refused)


def _prepared(dataset: Dataset | Sources, protocol: EvaluationOptions) -> Dataset:
    if not isinstance(dataset, Dataset):
        dataset = load_dataset(dataset, progress=protocol.progress)
    return prepare(dataset, protocol)


def _experiment(
    dataset: Dataset | Sources,
    recipe: str | Recipe,
    options: Mapping[str, Any] | None,
    protocol: EvaluationOptions,
) -> tuple[Experiment, Evaluation]:
    if isinstance(recipe, str):
        recipe = make_recipe(recipe, options)
    elif options:
        raise SettingsError("Options go with a recipe's name. A Recipe already has its own.")
    dataset = _prepared(dataset, protocol)
    recipe.check(dataset)
    dataset = prepare(recipe.independent_trials(dataset), protocol)
    design = protocol.design(dataset, recipe.effort(dataset).folds)
    with open_workers(protocol.jobs, protocol.scheduler) as workers:
        experiment = Experiment(dataset, recipe, design, protocol)
        return experiment, experiment.evaluate(workers)


def _compared(experiment: Experiment, workers: Workers, as_published: bool) -> Evaluation:
    """The experiment ends with this call, so only one recipe's features are in memory at a time."""
    evaluation = experiment.evaluate(workers)
    return _with_published(experiment, evaluation) if as_published else evaluation


def _with_published(experiment: Experiment, evaluation: Evaluation) -> Evaluation:
    protocol, stage = experiment.protocol, "Following the paper's protocol"
    protocol.progress(stage, 0, 1)
    published = experiment.recipe.as_published(experiment.dataset, experiment.rows, protocol.seed)
    protocol.progress(stage, 1, 1)
    return replace(evaluation, as_published=published)


def _write_report(path: PathLike | None, experiment: Experiment, evaluation: Evaluation) -> None:
    if path is not None:
        from edgeaffect.training.report.evaluation_page import write_experiment_report

        write_experiment_report(path, experiment, evaluation)


def _share_options(names: Sequence[str], options: Mapping[str, Any]) -> list[Recipe]:
    given = {option.replace("-", "_"): value for option, value in options.items()}
    known = {name: option_names(name) for name in names}
    for option in given:
        if not any(option in theirs for theirs in known.values()):
            raise SettingsError(f"None of these recipes has the option {option!r}.")
    return [
        make_recipe(name, {option: given[option] for option in theirs if option in given})
        for name, theirs in known.items()
    ]


def _naming_stages(protocol: EvaluationOptions, recipe: str) -> EvaluationOptions:
    def progress(stage: str, done: int, total: int) -> None:
        protocol.progress(f"{recipe}: {stage.lower()}", done, total)

    return replace(protocol, progress=progress)
