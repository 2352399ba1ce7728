"""`armlet.teach`: teaches a wearer's exercises, and shows what it saw."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from armlet.build.models import ModelSource, opened
from armlet.report.picture_files import check_picture
from armlet.teaching.course import teach_course
from armlet.teaching.demonstrations import DemonstrationSource, load_demonstrations
from armlet_export.taught import TaughtModel


def teach(
    demonstrations: DemonstrationSource,
    *,
    label: str | None = None,
    reps: int | None = None,
    labels: Iterable[str] | None = None,
    people: Iterable[str] | None = None,
    beside: ModelSource | None = None,
    plot: str | os.PathLike[str] | None = None,
    layout: str | None = None,
    **hints: Any,
) -> TaughtModel:
    """Make a model of the exercises that one wearer demonstrated.

    An exercise that the sensor cannot see is left out, and `ArmletError` is raised only if none
    is left. The model's `notes["warnings"]` say what was left out and what to change.

    Parameters
    ----------
    demonstrations : dataset, path, Recording or array of codes
        A dataset with a row for each demonstration, or one recording of one exercise.
    label : str, optional
        The exercise of one recording. By default it is the file's name.
    reps : int, optional
        How many repetitions a demonstration has, if its row does not say. By default they are
        counted.
    labels : list of str, optional
        Teach these exercises alone.
    people : list of str, optional
        The wearer, if the dataset has several people.
    beside : model or path, optional
        A trained or taught model to add the exercises to. It is not changed.
    plot : path, optional
        A picture to draw of each demonstration and its reference: .png, .svg or .pdf.
    layout : str, optional
        Which names in a folder are the labels, as for `load_dataset`.
    **hints
        Those of `read_recording`.
    """
    if plot is not None:
        check_picture(Path(plot))
    shown = load_demonstrations(demonstrations, label, reps, labels, people, layout, **hints)
    if beside is None:
        course = teach_course(shown)
    else:
        with opened(beside) as earlier:
            course = teach_course(shown, earlier)
    if plot is not None:
        from armlet.report.lesson_plot import plot_lessons  # Matplotlib is slow to import

        plot_lessons(course.lessons, Path(plot))
    return course.model
