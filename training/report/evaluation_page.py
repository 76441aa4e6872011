"""The report of one evaluation, verdict first."""

from collections.abc import Sequence

from edgeaffect.training.datasets.dataset import Dataset
from edgeaffect.training.datasets.loading import PathLike
from edgeaffect.training.evaluation.procedure import Experiment
from edgeaffect.training.evaluation.result import Evaluation
from edgeaffect.training.method.recipe import Rows, Section
from edgeaffect.training.report.drawing import report_style
from edgeaffect.training.report.evidence import evidence_sections
from edgeaffect.training.report.features import Predict, feature_sections
from edgeaffect.training.report.page import write_page
from edgeaffect.training.report.signals import signal_sections


def write_report(
    path: PathLike,
    evaluation: Evaluation,
    dataset: Dataset,
    rows: Rows,
    predict: Predict,
    own_sections: Sequence[Section] = (),
) -> None:
    """`rows` are the model's inputs, and `predict` gives its probabilities for them."""
    with report_style():
        sections = [
            *evidence_sections(evaluation),
            *signal_sections(dataset, rows.settings),
            *feature_sections(dataset, rows, predict, evaluation.seed),
            *own_sections,
        ]
    write_page(
        path,
        f"edgeaffect report: {evaluation.recipe}",
        sections,
        notes=evaluation.warnings,
        simulated=evaluation.simulated,
        evaluation=evaluation,
    )


def write_experiment_report(path: PathLike, experiment: Experiment, evaluation: Evaluation) -> None:
    """The report with the recipe's own sections, from its fit on all trials."""
    dataset, deployment = experiment.dataset, experiment.deployment
    groups = experiment.design.groups[experiment.rows.trial]
    with report_style():
        own = experiment.recipe.sections(
            dataset, experiment.rows, experiment.estimator, groups, evaluation.seed
        )
    write_report(
        path, evaluation, dataset, deployment.rows, deployment.estimator.predict_proba, own
    )
    experiment.protocol.progress("Writing the report", 1, 1)
