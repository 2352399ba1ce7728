"""A dataset as one table, with a column for the label and one for the person."""

from pathlib import Path

from armlet.datasets.dataset import Dataset, Example, Spellings, guessed_encoding
from armlet.readers.hints import Hints
from armlet_export.errors import ArmletError


def read_long_table(path: Path, hints: Hints) -> Dataset:
    """Each unbroken run of rows is a recording. Rows with no label are not used."""
    from armlet.readers.pipeline import read  # pandas is slow to import

    recording, spellings, examples = read(path, str(path), hints, by_label=True), Spellings(), []
    for index, piece in enumerate(recording.pieces, 1):
        assert isinstance(piece.key, tuple)
        label, subject, *_ = piece.key
        if label and not subject:
            raise ArmletError(f"{path}: some rows of {label!r} name no person; fill them in")
        if label:
            names = f"{path.name} run {index}", spellings.subject(subject), spellings.label(label)
            examples.append(Example(*names, piece.codes, 0, len(piece.codes)))
    encoding = None if hints.encoding else recording.facts.get("encoding")
    notes = guessed_encoding(path, encoding) + recording.warnings
    return Dataset(str(path), tuple(examples), notes=notes)
