"""Motion primitives by GMM and GMR: Bruno et al."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from scipy.signal import medfilt

from armlet.benchmark.measure import Measure
from armlet.datasets.dataset import Dataset, Example
from armlet.evaluation.folds import Fold, make_folds, run_fold, run_folds
from armlet.evaluation.scoring import Outcome
from armlet.recognisers.mixture import fit_mixture, regress
from armlet.recognisers.registry import make_recogniser
from armlet.report.method_figures import Band, draw_curves
from armlet.reproduction import published
from armlet.reproduction.section import Cell, Section, Study, Table, rounded
from armlet.reproduction.sources import MissingSetError, Sources
from armlet_export.arithmetic import MAX_CODE, RATE_HZ, Array
from armlet_export.errors import ArmletError
from armlet_export.stages.gravity import DELAY_SAMPLES, STEPS_PER_CODE, Gravity, low_pass

_PAPER = (
    "Bruno, Mastrogiovanni, Sgorbissa, Vernazza and Zaccaria, "
    "Analysis of Human Behavior Recognition Algorithms based on Acceleration Data"
)
_FULL_SCALE_MS2 = 14.709
_LONGEST_CURVE_S = 9.5
_DAY_SAMPLES = 86_400 * RATE_HZ
_LABELS = list(published.PRIMITIVES["gmr"])


def primitives(sources: Sources) -> Study:
    notes = [
        "These are the paper's own recordings, less eating, of which few trials are public. It "
        "does not say which trials it tested; we test all that were not cut into a modelling "
        "trial. Its filter starts from zero in each trial, and a band's starts settled.",
        "TP is the share of a primitive's trials in which some window gets its label, and TN the "
        "share of the other trials in which none does. The paper's false positives add up to over "
        "100%, so it too lets a trial have several labels. The stricter columns give each trial "
        "one label. Curves are at a quarter of full resolution unless the table says otherwise.",
    ]
    study = Study(Section("Motion primitives", _PAPER, notes))
    try:
        everything, modelling = sources["wrist-adl"], sources["wrist-adl-modelling"]
    except MissingSetError as error:
        study.section.missing.append(str(error))
        study.add(*(_rates_table(method, {}) for method in published.PRIMITIVES))
        return study
    trials, modelling = everything.with_labels(_LABELS), modelling.with_labels(_LABELS)
    used = {_recorded_at(example) for example in modelling.examples}
    fold = Fold(
        "unused", modelling, tuple(e for e in trials.examples if _recorded_at(e) not in used)
    )
    _check_curves(study, modelling, sources.find("published_models.npz"))
    _check_filter(study, everything)
    _check_rates(study, trials, fold)
    _check_resolution(study, fold)
    return study


def _recorded_at(example: Example) -> str:
    return Path(example.name).name[: len("Accelerometer-2011-03-24-10-24-39")]


def _check_curves(study: Study, modelling: Dataset, theirs: Path | None) -> None:
    """Fit as the paper did: its own alignment, in m/s2, with the filter starting from zero."""
    signals = [modelling.with_labels([label]).signals(0) for label in _LABELS]
    ours = dict(
        zip(_LABELS, Parallel(-1)(delayed(_fit_as_published)(s) for s in signals), strict=True)
    )
    means = _published_means(theirs) if theirs else {}
    caption = "Our expected curves, in m/s2, with one standard deviation on either side."
    study.pictures[caption + " Dashed: the authors' own." * bool(means)] = draw_curves(ours, means)
    if not means:
        study.section.notes.append("There is no published_models.npz to compare the curves with.")
        return
    errors = {
        label: [
            float(np.sqrt(np.mean((band.mean - mean) ** 2)))
            for band, mean in zip(ours[label], means[label], strict=True)
        ]
        for label in _LABELS
    }
    rows: list[list[Cell]] = [[label, *rounded(pair)] for label, pair in errors.items()]
    title = "Our mean curves against the authors', RMS in m/s2"
    study.add(Table(title, ["primitive", "gravity", "body"], rows, decimals=2))
    worst = round(float(np.max(list(errors.values()))), 3)
    study.targets["gmr/curves"] = Measure(
        "GMR means against the published", worst, "m/s2", "the worst of 14", at_most=0.3
    )


def _fit_as_published(signals: list[Array]) -> list[Band]:
    length = min(map(len, signals))
    codes = np.array([signal[:length].T for signal in signals])
    smooth = medfilt((2 * (codes / MAX_CODE) - 1) * _FULL_SCALE_MS2, (1, 1, 3))
    gravity = low_pass(smooth)[..., DELAY_SAMPLES:]
    parts = gravity, smooth[..., :-DELAY_SAMPLES] - gravity
    fits = (regress(fit_mixture(part.swapaxes(1, 2)), np.arange(part.shape[2])) for part in parts)
    return [Band(mean, np.sqrt(np.diagonal(spread, axis1=1, axis2=2))) for mean, spread in fits]


def _published_means(path: Path) -> dict[str, list[Array]]:
    try:
        with np.load(path, allow_pickle=False) as file:
            return {
                label: [file[f"{label}/{part}_mean"] for part in ("gravity", "body")]
                for label in _LABELS
            }
    except (OSError, ValueError, KeyError) as error:
        raise ArmletError(
            f"{path}: does not hold the authors' curves; replace or remove it"
        ) from error


def _check_filter(study: Study, dataset: Dataset) -> None:
    day = np.tile(np.array([0, 31, MAX_CODE], np.uint8), (_DAY_SAMPLES, 1))
    day[0] = MAX_CODE - day[0]  # so that the filter has to settle, and does not start there
    signals = [*dataset.signals(0), day]
    worst = max(
        np.abs(Gravity().run(codes) - Gravity().reference(codes)).max() for codes in signals
    )
    title, detail = (
        "Fixed-point gravity against SciPy",
        f"all of {dataset.name}, and a constant day",
    )
    study.targets["gmr/gravity"] = Measure(
        title, round(worst / STEPS_PER_CODE, 3), "codes", detail, at_most=0.25
    )


def _check_rates(study: Study, trials: Dataset, fold: Fold) -> None:
    for method in published.PRIMITIVES:
        theirs, ours = Parallel(-1)(
            delayed(run_fold)(fold, make_recogniser(method, rule=rule))
            for rule in ("paper", "calibrated")
        )
        apart = run_folds(make_folds(trials, "subject"), make_recogniser(method))
        new = [outcome for tested in apart for outcome in tested.outcomes]
        columns = {
            "paper's rule": _tp_tn(theirs.outcomes),
            "our rule": _tp_tn(ours.outcomes),
            "one label": _tp_tn(ours.outcomes, strict=True),
            "new person": _tp_tn(new),
            "new person, one label": _tp_tn(new, strict=True),
        }
        study.add(_rates_table(method, columns))
        study.measure_cost(ours.model, trials, 1000 if method == "gmr" else 200)
        if method == "gmr":
            found, strict = (
                rounded(columns[name].mean(axis=0)) for name in ("our rule", "one label")
            )
            for index, (name, target) in enumerate((("TP", 63), ("TN", 83))):
                title, detail = f"gmr's mean {name}", f"{strict[index]:.1f} with one label a trial"
                study.targets[f"gmr/{name}"] = Measure(
                    title, round(found[index], 1), "%", detail, target
                )


def _rates_table(method: str, ours: Mapping[str, Array]) -> Table:
    columns = {"paper": np.array(list(published.PRIMITIVES[method].values())), **ours}
    values = np.hstack(list(columns.values()))
    rows: list[list[Cell]] = [
        [label, *rounded(row)]
        for label, row in zip([*_LABELS, "mean"], [*values, values.mean(axis=0)], strict=True)
    ]
    header = ["primitive", *(text for name in columns for text in (f"{name}: TP", "TN"))]
    return Table(f"{method}: true positives and true negatives", header, rows)


def _check_resolution(study: Study, fold: Fold) -> None:
    settings: list[dict[str, Any]] = [
        {"rule": rule, "resolution": resolution, "window_s": _LONGEST_CURVE_S, "hop_s": 0.25}
        for resolution in published.RESOLUTIONS
        for rule in ("paper", "calibrated")
    ]
    tests = Parallel(-1)(delayed(run_fold)(fold, make_recogniser("gmr", **s)) for s in settings)
    found = np.reshape(
        [_tp_tn(tested.outcomes)[_LABELS.index("getup_bed")] for tested in tests], (-1, 4)
    )
    rows: list[list[Cell]] = [
        [f"{resolution:g}", *theirs, *rounded(ours), f"{tested.model.table_bytes:,} B"]
        for (resolution, theirs), ours, tested in zip(
            published.RESOLUTIONS.items(), found, tests[::2], strict=True
        )
    ]
    header = [
        "resolution",
        "paper: TP",
        "TN",
        "paper's rule: TP",
        "TN",
        "our rule: TP",
        "TN",
        "tables",
    ]
    study.add(Table("Getting up from the bed, at each resolution", header, rows))


def _tp_tn(outcomes: Sequence[Outcome], *, strict: bool = False) -> Array:
    """A row of TP and TN for each primitive."""
    truths = np.array([outcome.truth for outcome in outcomes])
    rows = []
    for label in _LABELS:
        said = np.array([o.label == label if strict else label in o.windows for o in outcomes])
        rows.append([said[truths == label].mean(), 1 - said[truths != label].mean()])
    return 100 * np.array(rows)
