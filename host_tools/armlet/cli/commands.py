"""The commands and their arguments."""

from pathlib import Path
from typing import Any

import click

import armlet
from armlet.cli import options, teaching_views, views
from armlet.cli.output import print_json, progress_bar, warn

_DATASET = (
    "DATASET is `shoulder`, a folder with recordings.csv, folders or files named for labels and "
    "people, one long table, or what Edge Impulse, Label Studio or emlearn's har_record wrote."
)
_FOR_ONE_METHOD = ("personalize", "train_people", "daily_life", "stress", "tremor")


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="armlet")
def armlet_command() -> None:
    """Teach exercises, train movement recognisers, and run them on a MicroPython band."""


@armlet_command.command()
@click.option("-o", "--output", default="armlet-demo", metavar="DIR", show_default=True)
@click.option("--folds", type=int, help="Leave people out in this many groups, to be quicker.")
@options.as_json
def demo(output: str, folds: int | None, as_json: bool) -> None:
    """Run the whole path on real recordings, and write a report.

    For each person in `shoulder`: train without them, export, and stream their sets through the
    exported files on MicroPython. Then teach an exercise from a new wearer's first repetitions,
    and coach the rest.
    """
    with progress_bar() as progress:
        from armlet.report.demo import run_demo

        result = run_demo(output, folds=folds, progress=progress)
    (print_json if as_json else views.show_demo)(result)


@armlet_command.command(epilog=_DATASET)
@click.argument("dataset")
@click.option("-o", "--output", required=True, metavar="MODEL", help="The file to write.")
@options.training
@click.option(
    "--personalize",
    metavar="WEARER",
    help="Adapt to one wearer: a dataset with 10 s of each movement, or a person in DATASET.",
)
@click.option("--board", metavar="B", help="Choose the most accurate size that fits this board.")
@click.option("--max-bytes", metavar="N", help="The same for a file of this size, such as 6k.")
@options.reading
@options.layout
@options.as_json
def train(
    dataset: str,
    output: str,
    personalize: str | None,
    max_bytes: str | None,
    as_json: bool,
    **how: Any,
) -> None:
    """Fit a recogniser, quantise it and write one model file."""
    from armlet.simulator.simulation import parse_size

    plan = {key: how.pop(key) for key in ("labels", "people", "board")}
    plan["max_bytes"] = None if max_bytes is None else parse_size(max_bytes, least_bytes=1)
    hints = options.take_hints(how) | {"layout": how.pop("layout")}
    with progress_bar():
        loaded = armlet.load_dataset(dataset, **hints)
        chosen = armlet.load_dataset(loaded, plan["labels"], plan["people"])
        plan["personalize"] = personalize
        if personalize and personalize not in loaded.subjects and Path(personalize).exists():
            plan["personalize"] = armlet.load_dataset(personalize, **hints)
    with progress_bar(views.describe_found(chosen)) as progress:
        model = armlet.train(loaded, options.recogniser(**how), progress=progress, **plan)
        armlet.save_model(model, output)
    facts = armlet.inspect(Path(output)) | {"subjects": chosen.subjects}
    warn(facts["warnings"])
    (print_json if as_json else views.show_facts)(facts)


@armlet_command.command(epilog=_DATASET)
@click.argument("dataset")
@options.training
@options.reading
@options.layout
@click.option(
    "--split",
    type=click.Choice(["subject", "kfold"]),
    help="Leave out each person in turn (the default), or each tenth of the recordings.",
)
@click.option("--folds", type=int, help="Use this many folds instead.")
@click.option("--jobs", type=click.IntRange(1), help="Folds to fit at once.  [default: all cores]")
@click.option(
    "--personalize",
    is_flag=True,
    help="Adapt to each person's first 10 s of each movement, and test on the rest.",
)
@click.option(
    "--teach",
    is_flag=True,
    help="Teach by each person's first set of each exercise, and coach their later days.",
)
@click.option(
    "--train-people",
    metavar="A,B",
    callback=options.split,
    help="Train on these people, and test on the others.",
)
@click.option(
    "--daily-life",
    metavar="DATASET",
    multiple=True,
    help="Count false sets in this, which has none of the exercises. May be repeated.",
)
@click.option("--stress", is_flag=True, help="Count the sets again at half pace and half range.")
@click.option("--tremor", metavar="FOLDER", help="As --stress, and with this folder's tremors too.")
@options.as_json
def evaluate(dataset: str, teach: bool, as_json: bool, **how: Any) -> None:
    """Cross-validate a method, in the band's own arithmetic.

    With `--method all`, or several names with commas between, compare them in one table.
    """
    if teach:
        _evaluate_teaching(dataset, as_json, how)
        return
    plan = {key: how.pop(key) for key in ("labels", "people", "split", "folds", "jobs")}
    for_one = {key: how.pop(key) for key in _FOR_ONE_METHOD}
    loaded = armlet.load_dataset(dataset, layout=how.pop("layout"), **options.take_hints(how))
    several = how["method"] == "all" or "," in how["method"]
    if several and (flags := options.given(for_one)):
        raise click.UsageError(f"{flags[0]} takes one method.")
    plan |= {} if several else for_one
    with progress_bar() as progress:
        result: Any = (
            armlet.compare(loaded, options.recognisers(**how), progress=progress, **plan)
            if several
            else armlet.evaluate(loaded, options.recogniser(**how), progress=progress, **plan)
        )
    warn(result.warnings)
    show: Any = views.show_comparison if several else views.show_evaluation
    (print_json if as_json else show)(result)


def _evaluate_teaching(dataset: str, as_json: bool, how: dict[str, Any]) -> None:
    from armlet.datasets.loading import load_together

    lives = how.pop("daily_life")
    hints = options.take_hints(how)
    chosen = {name: how.pop(name) for name in ("labels", "people", "layout")}
    if flags := options.given(how):
        raise click.UsageError(f"--teach trains nothing, so leave out {' and '.join(flags)}.")
    loaded = armlet.load_dataset(dataset, **chosen, **hints)
    daily_life = load_together(lives) if lives else None
    with progress_bar() as progress:
        result = armlet.evaluate_teaching(loaded, daily_life=daily_life, progress=progress)
    warn(result.warnings)
    (print_json if as_json else teaching_views.show_teaching_evaluation)(result)


@armlet_command.command()
@click.argument("model")
@click.option(
    "--board",
    default="sim",
    metavar="B",
    help="One of `armlet boards`, or a board's folder.  [default: sim]",
)
@click.option("-o", "--output", required=True, metavar="DIR", help="The folder to write into.")
@click.option(
    "--format",
    "form",
    default="mpy",
    metavar="F",
    help="mpy (the default: the fastest that the board runs), bytecode or ulab; or source code in "
    "python, c, java or javascript.",
)
@click.option(
    "--package",
    is_flag=True,
    help="Write the recogniser and the model alone, for `mpremote mip install`.",
)
@options.no_sleep
@options.as_json
def export(
    model: str, board: str, output: str, form: str, package: bool, sleep: bool, as_json: bool
) -> None:
    """Write the files that go on a board, if they will fit it; or source code."""
    result = armlet.export(model, output, board=board, format=form, package=package, sleep=sleep)
    warn(result.warnings)
    (print_json if as_json else views.show_export)(result)


@armlet_command.command()
@click.argument("model")
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@options.reading
@click.option("--heap", metavar="SIZE", help="Limit MicroPython's heap, such as 48k.")
@click.option("--bytecode", is_flag=True, help="Run the kernels as plain bytecode.")
@click.option("--expect", metavar="LABEL", help="The taught exercise that is due.")
@click.option(
    "--range",
    "range_share",
    type=float,
    metavar="SHARE",
    help="The range to reach: 1.2 is a fifth more than the demonstration's.",
)
@click.option("--hold", "hold_s", type=float, metavar="S", help="The hold to reach, in seconds.")
@click.option("--plot", metavar="PICTURE", help="Draw each repetition against its reference.")
@options.as_json
def simulate(
    model: str, files: tuple[str, ...], plot: str | None, as_json: bool, **how: Any
) -> None:
    """Stream recordings through the exported firmware on MicroPython."""
    if plot:
        from armlet.report.simulating import simulate_and_plot

        results = simulate_and_plot(model, files, Path(plot), options.take_hints(how), **how)
    else:
        results = armlet.simulate(model, files, **how)
    if results[0].heap_peak_bytes is None:
        warn([f"no MicroPython was found, so this is {results[0].runtime}"])
    warn(dict.fromkeys(warning for result in results for warning in result.warnings))
    trained = (result for result in results if result.repetitions is None)
    warn(f"{r.file}: is shorter than the model's window" for r in trained if not r.windows)
    for result in results:
        if as_json:
            print_json(views.simulation_json(result))
        else:
            views.show_simulation(result, is_guided=how["expect"] is not None)


@armlet_command.command()
@click.argument("file")
@options.reading
@options.layout
@click.option("--plot", metavar="PICTURE", help="Draw what was read, as .png, .svg or .pdf.")
@options.as_json
def inspect(file: str, as_json: bool, **how: Any) -> None:
    """Say how a recording, a dataset or a model was understood."""
    facts = armlet.inspect(file, **how)
    warn(facts.get("warnings", []))
    show = teaching_views.show_taught if "exercises" in facts else views.show_facts
    (print_json if as_json else show)(facts)


@armlet_command.command()
@click.option(
    "--data",
    envvar="ARMLET_DATA",
    metavar="DIR",
    help="The folder that holds the public datasets, as downloaded.  [default: $ARMLET_DATA]",
)
@click.option("-o", "--output", default="armlet-reproduce", metavar="DIR", show_default=True)
@click.option(
    "--only",
    metavar="A,B",
    help="Some of activities, exercises, direction, posture and primitives.",
)
@options.as_json
def reproduce(data: str | None, output: str, only: str | None, as_json: bool) -> None:
    """Print the papers' tables beside Armlet's, and write a report with plots."""
    with progress_bar() as progress:
        from armlet.reproduction import reproduce

        result = reproduce(data, output, only and only.split(","), progress=progress)
    (print_json if as_json else views.show_reproduction)(result)


@armlet_command.command()
@click.option("--port", metavar="P", help="A connected MicroPython. Its program is interrupted.")
@options.as_json
def bench(port: str | None, as_json: bool) -> None:
    """Measure speed and memory, on the simulator or a board, and estimate battery life."""
    with progress_bar() as progress:
        result = armlet.bench(port, progress=progress)
    (print_json if as_json else views.show_benchmark)(result)
