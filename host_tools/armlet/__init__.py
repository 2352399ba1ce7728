"""Movement recognition for a MicroPython wrist band: teach, train, export and simulate.

The names in `__all__` are the public interface, which docs/api.md describes. Modules are private.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from armlet.benchmark import bench
    from armlet.build.exporting import export
    from armlet.datasets.dataset import Dataset
    from armlet.datasets.loading import load_dataset
    from armlet.device.flashing import flash
    from armlet.device.pulling import pull
    from armlet.evaluation.coaching import evaluate_teaching
    from armlet.evaluation.comparison import compare
    from armlet.evaluation.cross_validation import evaluate
    from armlet.link.enrolment import enrol
    from armlet.link.syncing import sync
    from armlet.readers.loading import read_recording
    from armlet.readers.recording import Recording
    from armlet.readers.signal import to_codes
    from armlet.recognisers.c45 import C45Recogniser
    from armlet.recognisers.dtw import DtwRecogniser
    from armlet.recognisers.forest import ForestRecogniser
    from armlet.recognisers.gmr import GmrDtwRecogniser, GmrRecogniser
    from armlet.recognisers.mlp import MlpRecogniser
    from armlet.recognisers.posture import PostureSvmRecogniser
    from armlet.recognisers.registry import make_recogniser
    from armlet.recognisers.svm import SvmOvaRecogniser, SvmOvoRecogniser
    from armlet.recognisers.svm_dtw import SvmDtwRecogniser
    from armlet.report.inspection import inspect
    from armlet.report.teaching import teach
    from armlet.simulator.simulation import simulate
    from armlet.training.train import train
    from armlet_export.coach.reference import Reference
    from armlet_export.coach.results import Repetition
    from armlet_export.errors import ArmletError, ModelError
    from armlet_export.events import Event
    from armlet_export.model import Model
    from armlet_export.modelfile import load_model, save_model
    from armlet_export.taught import TaughtModel

__all__ = [
    "ArmletError",
    "C45Recogniser",
    "Dataset",
    "DtwRecogniser",
    "Event",
    "ForestRecogniser",
    "GmrDtwRecogniser",
    "GmrRecogniser",
    "MlpRecogniser",
    "Model",
    "ModelError",
    "PostureSvmRecogniser",
    "Recording",
    "Reference",
    "Repetition",
    "SvmDtwRecogniser",
    "SvmOvaRecogniser",
    "SvmOvoRecogniser",
    "TaughtModel",
    "bench",
    "compare",
    "enrol",
    "evaluate",
    "evaluate_teaching",
    "export",
    "flash",
    "inspect",
    "load_dataset",
    "load_model",
    "make_recogniser",
    "pull",
    "read_recording",
    "save_model",
    "simulate",
    "sync",
    "teach",
    "to_codes",
    "train",
]

# scikit-learn takes over a second to import, and most commands need none of it. So a public name
# is imported only when it is first used. These modules are searched for it, the quickest first.
_HOMES = (
    "armlet_export.errors",
    "armlet_export.events",
    "armlet_export.modelfile",
    "armlet_export.coach.results",
    "armlet.readers.signal",
    "armlet.readers.loading",
    "armlet.datasets.loading",
    "armlet.build.exporting",
    "armlet.simulator.simulation",
    "armlet.report.inspection",
    "armlet.report.teaching",
    "armlet.evaluation.coaching",
    "armlet.device.flashing",
    "armlet.device.pulling",
    "armlet.link.enrolment",
    "armlet.link.syncing",
    "armlet.recognisers.registry",
    "armlet.training.train",
    "armlet.evaluation.cross_validation",
    "armlet.evaluation.comparison",
    "armlet.benchmark",
)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for home in _HOMES if name in __all__ else ():
            if (found := getattr(importlib.import_module(home), name, None)) is not None:
                return found
        raise AttributeError(f"module 'armlet' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
