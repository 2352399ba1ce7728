"""Finds the public datasets in a folder: under Armlet's names, or as they were downloaded."""

import zipfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from armlet.datasets.daily_sports import read_daily_sports
from armlet.datasets.dataset import Dataset
from armlet.datasets.hapt import read_hapt
from armlet.datasets.loading import load_dataset
from armlet.datasets.wrist_adl import read_trials
from armlet_export.errors import ArmletError

_UCI = "https://archive.ics.uci.edu/dataset/"
_DEPTH = 3
_MOST_UNPACKED_BYTES = 2 << 30


class MissingSetError(ArmletError):
    """A public dataset that is not in the folder. The message says where to get it."""


@dataclass(frozen=True)
class PublicSet:
    title: str
    page: str
    landmark: str
    """A path that is found in the download's own folder, and nowhere else."""
    read: Callable[[Path], Dataset]


def _read_modelling(folder: Path) -> Dataset:
    return read_trials(folder, sorted(folder.glob("*_MODEL/Accelerometer-*.txt")))


_ADL = (
    "Dataset for ADL Recognition with Wrist-worn Accelerometer (Bruno, Mastrogiovanni, Sgorbissa)",
    f"{_UCI}283",
)
SETS = {
    "wrist-adl": PublicSet(*_ADL, "Pour_water/Accelerometer-*.txt", load_dataset),
    "wrist-adl-modelling": PublicSet(
        *_ADL, "Pour_water_MODEL/Accelerometer-*.txt", _read_modelling
    ),
    "activity-leg": PublicSet(
        "Daily and Sports Activities (Altun, Barshan et al.)",
        f"{_UCI}256",
        "a01/p1/s01.txt",
        read_daily_sports,
    ),
    "posture-waist": PublicSet(
        "Smartphone-Based Recognition of Human Activities and Postural Transitions "
        "(Reyes-Ortiz et al.)",
        f"{_UCI}341",
        "acc_exp01_user01.txt",
        read_hapt,
    ),
}


class Sources:
    """The sets under `folder`. A zip file is unpacked into `scratch` when it is needed."""

    def __init__(self, folder: Path | None, scratch: Path) -> None:
        if folder and not folder.is_dir():
            raise ArmletError(f"{folder}: is not a folder; give the one that holds the datasets")
        self._folder, self._scratch = folder, scratch
        self._loaded: dict[str, Dataset] = {}
        self._unpacked: set[Path] = set()

    @property
    def credits(self) -> list[str]:
        """Whose recordings have been used."""
        return sorted({dataset.credit for dataset in self._loaded.values()})

    def __getitem__(self, name: str) -> Dataset:
        if name not in self._loaded:
            self._loaded[name] = self._load(name) if name in SETS else load_dataset(name)
        return self._loaded[name]

    def find(self, pattern: str) -> Path | None:
        """A path that ends as `pattern` does, a few folders down at most."""
        roots = (self._folder, self._scratch) if self._folder else ()
        places = (
            root.glob("*/" * depth + pattern) for depth in range(_DEPTH + 1) for root in roots
        )
        return next((path for found in places for path in found), None)

    def _load(self, name: str) -> Dataset:
        facts = SETS[name]
        if listed := self.find(f"{name}/recordings.csv"):
            dataset = load_dataset(listed)
        elif found := self.find(facts.landmark) or self._unpack(facts.landmark):
            dataset = facts.read(found.parents[facts.landmark.count("/")])
        else:
            raise MissingSetError(
                f"{name} was not found. Download {facts.title} from {facts.page}, and put it, "
                "zipped or not, in the folder that --data names."
            )
        return replace(dataset, name=name, credit=facts.title)

    def _unpack(self, landmark: str) -> Path | None:
        """Unpack archives that hold `landmark` or another archive, until it is found."""
        for root in (self._folder, self._scratch) if self._folder else ():
            for path in sorted({*root.glob("*.zip"), *root.glob("*/*.zip")} - self._unpacked):
                try:
                    with zipfile.ZipFile(path) as archive:
                        names = [Path(name) for name in archive.namelist()]
                        if not any(name.match(landmark) or name.match("*.zip") for name in names):
                            continue
                        if (
                            sum(item.file_size for item in archive.infolist())
                            > _MOST_UNPACKED_BYTES
                        ):
                            continue  # far larger than any of the sets
                        self._unpacked.add(path)
                        archive.extractall(self._scratch / str(len(self._unpacked)))
                except (OSError, zipfile.BadZipFile) as error:
                    raise ArmletError(
                        f"{path}: cannot be unpacked ({error}); download it again"
                    ) from error
                if found := self.find(landmark):
                    return found
        return None
