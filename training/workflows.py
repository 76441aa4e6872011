"""What the commands do: evaluate a recipe, train it, score a finished model, compare recipes."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from edgeaffect.errors import DatasetError, EdgeAffectError, RecordingError, SettingsError
from edgeaffect.model import Model
from edgeaffect.training.datasets.dataset import Dataset, Progress
from edgeaffect.training.datasets.loading import PathLike, Sources, load_dataset
from edgeaffect.training.destinations import check_destinations
from edgeaffect.training.evaluation.finished import score_model, with_classes_of
from edgeaffect.training.evaluation.procedure import EvaluationOptions, Experiment, prepare
from edgeaffect.training.evaluation.result import Evaluation
from edgeaffect.training.evaluation.workers import open_workers
from edgeaffect.training.method.recipe import Recipe
from edgeaffect.training.predicting import answer_rows, as_model
from edgeaffect.training.recipes import RECIPES, make_recipe, option_names


@dataclass(frozen=True)
class Comparison:
    """Recipes on the same folds and the same permutations."""

    evaluations: dict[str, Evaluation]
    """By the recipe's name."""
    refused: dict[str, str]
    """Why each of the other recipes cannot work on the data."""

    def to_dict(self) -> dict[str, Any]:
        """What `compare --json` prints."""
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
    """Score a recipe on held-out data, and test the score against shuffled labels.

    Args:
        dataset: A `Dataset`, or one or more paths that `load_dataset` opens.
        recipe: A recipe's name, or a `Recipe`.
        options: The named recipe's options, such as `{"brain_only": True}`.
        report: Where to write an HTML report.
        as_published: Also score by the paper's own protocol, which is no evidence.
        **protocol: Any of the following. The first three are chosen to suit the data if left out.
            split: What is held out whole: "subject", "session" or "trial".
            folds: The most folds to use.
            permutations: Refits on shuffled labels, for the p-value; 0 skips the test.
            within_person: Fit and score a separate model for each person.
            seed: Fixes the result; 0 by default.
            jobs: Worker processes; -1 for every core. By default up to four, if the work is long.
            scheduler: The address of a Dask cluster that runs the fits.
            progress: Called with a stage's name, the steps done and the steps in all. To cancel,
                raise any exception from it: workers stop, and the exception reaches the caller.

    Raises:
        DatasetError: The trials cannot be read, or are too few to hold any out.
        SettingsError: An option is unknown or out of range, or `report` would replace data.
    """
    check_destinations(report=report)
    experiment, evaluation = _run(dataset, recipe, options, protocol, as_published)
    with _reporting(report, experiment, evaluation):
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
    """Evaluate a recipe, fit it on every trial, and write it to `output` as one ONNX file.

    The other arguments and errors are those of `evaluate`, less `within_person`. The model is
    written whatever the verdict, and carries it. An old model is replaced only by one that
    answers as scikit-learn does; otherwise `ModelError` is raised. Cancelling writes nothing.
    """
    if protocol.get("within_person"):
        raise SettingsError("A file holds one model. For one person's, use --subject NAME.")
    check_destinations(output, report)
    experiment, evaluation = _run(dataset, recipe, options, protocol)
    from edgeaffect.training.export.model_file import write_model  # Once the workers are done.

    evaluation = replace(evaluation, choices=experiment.deployment.choices or {})
    with _reporting(report, experiment, evaluation):
        write_model(Path(output), experiment, evaluation)
    return evaluation


def evaluate_model(
    model: Model | PathLike,
    dataset: Dataset | Sources,
    *,
    report: PathLike | None = None,
    allow_unfamiliar: bool = False,
    **protocol: Any,
) -> Evaluation:
    """Score a finished model, or the path of one, on new data. Nothing is fitted.

    A trial that the model withholds as unfamiliar counts as wrong, unless `allow_unfamiliar`.
    `protocol` takes `evaluate`'s permutations (999 by default), seed and progress. Raises
    `ModelError` if the model cannot be opened, and `DatasetError` for a class that it lacks.
    """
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
    """Evaluate several recipes on the same folds. Each takes those `options` that it has.

    The other arguments are `evaluate`'s. A recipe that cannot work on the data is listed in the
    result with the reason; if none can, `DatasetError` is raised.
    """
    chosen = EvaluationOptions(**protocol)
    made = _share_options(recipes, options or {})
    dataset = _prepared(dataset, chosen)
    able, evaluations, refused = [], {}, {}
    for recipe in made:
        try:
            recipe.check(dataset)
            able.append(recipe)
        except EdgeAffectError as error:
            refused[recipe.name] = str(error)
    # The same trials, fold count and seed give the same folds.
    folds = chosen.folds or min((recipe.effort(dataset).folds for recipe in able), default=2)
    chosen.design(dataset, folds)  # A split that no recipe could use is the user's mistake.
    with open_workers(chosen.jobs, chosen.scheduler) as workers:
        for recipe in able:
            own = replace(chosen, folds=folds, progress=partial(_named, chosen.progress, recipe))
            try:
                # No name keeps the experiment, so one recipe's features are in memory at a time.
                evaluations[recipe.name] = Experiment(dataset, recipe, own).evaluate(
                    workers, as_published
                )
            except (DatasetError, RecordingError, SettingsError) as error:
                refused[recipe.name] = str(error)
    if not evaluations:
        reasons = "\n".join(f"{name}: {reason}" for name, reason in refused.items())
        raise DatasetError(f"None of these recipes can work on the data.\n{reasons}")
    return Comparison(evaluations, refused)


def _prepared(dataset: Dataset | Sources, chosen: EvaluationOptions) -> Dataset:
    if not isinstance(dataset, Dataset):
        dataset = load_dataset(dataset, progress=chosen.progress)
    return prepare(dataset, chosen)


def _run(
    dataset: Dataset | Sources,
    recipe: str | Recipe,
    options: Mapping[str, Any] | None,
    protocol: Mapping[str, Any],
    as_published: bool = False,
) -> tuple[Experiment, Evaluation]:
    chosen = EvaluationOptions(**protocol)
    if isinstance(recipe, str):
        recipe = make_recipe(recipe, options)
    elif options:
        raise SettingsError("Options go with a recipe's name. A Recipe already has its own.")
    dataset = _prepared(dataset, chosen)
    recipe.check(dataset)
    with open_workers(chosen.jobs, chosen.scheduler) as workers:
        experiment = Experiment(dataset, recipe, chosen)
        return experiment, experiment.evaluate(workers, as_published)


@contextmanager
def _reporting(path: PathLike | None, experiment: Experiment, found: Evaluation) -> Iterator[None]:
    """Write the report after the body. Nothing can cancel between them, so they stay a pair."""
    if path is None:
        yield
        return
    from edgeaffect.training.report.evaluation_page import write_experiment_report

    deployment = experiment.deployment  # Fitting reports its own progress, so it must come first.
    with experiment.stage("Writing the report"):
        yield
        write_experiment_report(path, experiment, deployment, found)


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


def _named(progress: Progress, recipe: Recipe, stage: str, done: int, total: int) -> None:
    progress(f"{recipe.name}: {stage.lower()}", done, total)
