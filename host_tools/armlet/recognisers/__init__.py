"""The methods: one scikit-learn estimator for each."""

from typing import Any

from armlet.recognisers.base import Recogniser
from armlet.recognisers.forest import ForestRecogniser
from armlet.recognisers.mlp import MlpRecogniser
from armlet.recognisers.svm import SvmOvoRecogniser
from armlet_export.errors import ArmletError

DEFAULT = MlpRecogniser
METHODS: dict[str, type[Recogniser]] = {
    recogniser.method: recogniser
    for recogniser in (MlpRecogniser, ForestRecogniser, SvmOvoRecogniser)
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
    if "window_s" in settings and isinstance(settings["window_s"], int | float):
        settings.setdefault("hop_s", settings["window_s"] / 2)
    recogniser.set_params(**settings)
    return recogniser
