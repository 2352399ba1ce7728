"""The command that teaches exercises by demonstration."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import armlet
from armlet.cli import options, teaching_views
from armlet.cli.output import print_json, tell, time_left, warn
from armlet.cli.prompts import announcer

if TYPE_CHECKING:
    from armlet.datasets.dataset import Dataset

_RECORDING_OPTIONS = ("port", "board", "seconds", "countdown", "yes")


@click.command()
@click.argument("dataset", required=False)
@click.option("-o", "--output", required=True, metavar="MODEL", help="The file to write.")
@click.option("--label", metavar="NAME", help="One recording's exercise.  [default: its name]")
@click.option(
    "--reps",
    type=click.IntRange(1, 999),
    metavar="N",
    help="Repetitions in a demonstration, if its row does not say.  [default: count them]",
)
@click.option("--labels", metavar="A,B", callback=options.split, help="Teach these alone.")
@click.option("--people", metavar="NAME", callback=options.split, help="The wearer, among several.")
@click.option("--beside", metavar="MODEL", help="A trained or taught model to add them to.")
@click.option("--plot", metavar="PICTURE", help="A .png, .svg or .pdf.  [default: beside MODEL]")
@click.option("--no-plot", is_flag=True, help="Draw no picture.")
@options.reading
@options.layout
@options.port
@click.option("--board", metavar="B", help="The band's board, until it has been flashed.")
@click.option(
    "--seconds",
    type=click.FloatRange(2, 900),
    metavar="S",
    help="How long the band records.  [default: 10 a repetition and 5 more, or else 30]",
)
@click.option("--countdown", type=click.IntRange(0, 600), default=3, metavar="S", show_default=True)
@click.option("-y", "--yes", is_flag=True, help="Do not wait for Enter before recording.")
@options.as_json
def teach(dataset: str | None, output: str, no_plot: bool, as_json: bool, **how: Any) -> None:
    """Teach exercises from one wearer's demonstrations, and write one model file.

    DATASET has a row for each demonstration, or is one recording. With --port, or with no DATASET,
    a connected band records --label or each of --labels; the recordings are kept in DATASET, or in
    a folder beside MODEL.
    """
    from armlet.report.picture_files import check_picture, picture_beside

    recording = {name: how.pop(name) for name in _RECORDING_OPTIONS}
    is_live = dataset is None or recording["port"] or recording["board"]
    if recording["seconds"] and not is_live:
        raise click.UsageError("--seconds is for a connected band; give --port too.")
    if no_plot and how["plot"]:
        raise click.UsageError("Give --plot or --no-plot, but not both.")
    # Whatever can be found wrong now is, before anyone has moved.
    model_path = _model_path(output)
    if not no_plot:
        how["plot"] = Path(how["plot"]) if how["plot"] else picture_beside(model_path)
        check_picture(how["plot"])
        if how["plot"].resolve() == model_path.resolve():
            raise click.UsageError("The model and the picture need different names.")
    how["beside"] = armlet.load_model(how["beside"]) if how["beside"] else None
    source: Any = dataset
    if is_live:
        folder = dataset or str(model_path.parent / f"{model_path.stem}-demonstrations")
        wanted = {name: how.pop(name) for name in ("label", "labels", "people", "reps")}
        source = _record(folder, **wanted, **recording)
    armlet.save_model(armlet.teach(source, **how), model_path)
    facts = armlet.inspect(model_path) | {"picture": how["plot"] and str(how["plot"])}
    warn(facts["warnings"])
    (print_json if as_json else teaching_views.show_taught)(facts)


def _model_path(output: str) -> Path:
    from armlet_export.modelfile import is_model_file

    path = Path(output)
    if path.is_dir() or (path.is_file() and path.stat().st_size and not is_model_file(path)):
        raise armlet.ArmletError(f"{path}: is not a model, and would be lost; choose another name")
    return path


def _record(
    folder: str,
    label: str | None,
    labels: list[str] | None,
    people: list[str] | None,
    yes: bool,
    countdown: int,
    **how: Any,
) -> "Dataset":
    from armlet.device.demonstrating import record_demonstrations

    names = [label] if label is not None else labels
    if not names or (label is not None and labels):
        raise click.UsageError("Give a DATASET; or, to record from a band, --label or --labels.")
    subject, *others = people or ["wearer"]
    if others:
        raise click.UsageError("A band has one wearer; give --people one name.")
    tell(f"Each demonstration is kept in {folder}")
    announce = announcer(yes, countdown)
    return record_demonstrations(folder, subject, names, announce, progress=time_left, **how)


ALL = (teach,)
