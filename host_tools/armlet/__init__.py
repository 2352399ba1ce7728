"""Movement recognition for a MicroPython wrist bracelet: train, evaluate, export and simulate.

The names in `__all__` are the public interface, which docs/api.md describes. Modules are private.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from armlet.benchmark import bench
    from armlet.bracelet.enrolment import enrol
    from armlet.bracelet.flashing import flash
    from armlet.bracelet.pulling import pull
    from armlet.comparison import compare
    from armlet.data.dataset import Dataset
    from armlet.data.loading import load_dataset
    from armlet.data.recording import Recording, read_recording
    from armlet.data.signal import to_codes
    from armlet.device.exporting import export
    from armlet.device.simulation import simulate
    from armlet.evaluation import evaluate
    from armlet.inspection import inspect
    from armlet.link.syncing import sync
    from armlet.recognisers import make_recogniser
    from armlet.recognisers.c45 import C45Recogniser
    from armlet.recognisers.dtw import DtwRecogniser
    from armlet.recognisers.forest import ForestRecogniser
    from armlet.recognisers.gmr import GmrDtwRecogniser, GmrRecogniser
    from armlet.recognisers.mlp import MlpRecogniser
    from armlet.recognisers.posture import PostureSvmRecogniser
    from armlet.recognisers.svm import SvmOvaRecogniser, SvmOvoRecogniser
    from armlet.recognisers.svm_dtw import SvmDtwRecogniser
    from armlet.training import train
    from armlet_export.errors import ArmletError, ModelError
    from armlet_export.events import Event
    from armlet_export.model import Model
    from armlet_export.modelfile import load_model, save_model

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
    "SvmDtwRecogniser",
    "SvmOvaRecogniser",
    "SvmOvoRecogniser",
    "bench",
    "compare",
    "enrol",
    "evaluate",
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
    "to_codes",
    "train",
]

# scikit-learn takes over a second to import, and most commands need none of it. So a name is
# looked for only when it is used, in these modules, the lightest first.
_HOMES = (
    "armlet_export.errors",
    "armlet_export.events",
    "armlet_export.modelfile",
    "armlet.data.signal",
    "armlet.data.recording",
    "armlet.data.loading",
    "armlet.device.exporting",
    "armlet.device.simulation",
    "armlet.inspection",
    "armlet.bracelet.flashing",
    "armlet.bracelet.pulling",
    "armlet.bracelet.enrolment",
    "armlet.link.syncing",
    "armlet.recognisers",
    "armlet.training",
    "armlet.evaluation",
    "armlet.comparison",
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
