"""Every method, by the name that `--method` takes.

A class that is listed here appears in the commands, their help and the conformance tests.
"""

from typing import Any

from armlet.recognisers.base import Recogniser
from armlet.recognisers.c45 import C45Recogniser
from armlet.recognisers.dtw import DtwRecogniser
from armlet.recognisers.forest import ForestRecogniser
from armlet.recognisers.gmr import GmrDtwRecogniser, GmrRecogniser
from armlet.recognisers.mlp import MlpRecogniser
from armlet.recognisers.posture import PostureSvmRecogniser
from armlet.recognisers.svm import SvmOvaRecogniser, SvmOvoRecogniser
from armlet.recognisers.svm_dtw import SvmDtwRecogniser
from armlet_export.arithmetic import RATE_HZ
from armlet_export.errors import ArmletError

DEFAULT = MlpRecogniser
METHODS: dict[str, type[Recogniser]] = {
    recogniser.method: recogniser
    for recogniser in (
        MlpRecogniser,
        ForestRecogniser,
        SvmOvoRecogniser,
        SvmOvaRecogniser,
        C45Recogniser,
        DtwRecogniser,
        SvmDtwRecogniser,
        PostureSvmRecogniser,
        GmrRecogniser,
        GmrDtwRecogniser,
    )
}


def make_recogniser(method: str = "default", /, **settings: Any) -> Recogniser:
    """The unfitted recogniser that `--method` names, with `settings` changed from its defaults."""
    if method != "default" and method not in METHODS:
        raise ArmletError(f"there is no method {method!r}; choose from {', '.join(METHODS)}")
    recogniser = METHODS.get(method, DEFAULT)()
    known = recogniser.get_params()
    for name in settings.keys() - known.keys():
        raise ArmletError(
            f"{recogniser.method} has no setting {name!r}; choose from {', '.join(known)}"
        )
    hop_share = recogniser.hop_s / recogniser.window_s
    if "window_s" in settings and isinstance(settings["window_s"], int | float):
        settings.setdefault("hop_s", max(settings["window_s"] * hop_share, 1 / RATE_HZ))
    recogniser.set_params(**settings)
    return recogniser
