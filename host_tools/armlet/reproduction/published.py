"""The figures that the papers print, in percent."""

import numpy as np

# Bisio, Delfino, Lavagetto and Sciarrone, "Enabling IoT for In-Home Rehabilitation".
ACTIVITIES = ("idle", "still", "walking", "running", "stairs", "cycling")
EXERCISES = ("circles", "presses", "twist", "curls", "seaweed", "rolls")


def _rows(text: str) -> np.ndarray:
    return np.array(
        [row.split() for row in text.replace("\n", "/").split("/") if row.strip()], float
    )


ACTIVITY_MATRICES = {
    "svm-ovo": _rows("""100 0 0 0 0 0 / 9 91 0 0 0 0 / 0 0 89 0 11 0
                        0 0 0 92 8 0 / 0 0 7 3 90 0 / 0 0 0 0 19 81"""),
    "svm-ova": _rows("""100 0 0 0 0 0 / 21 79 0 0 0 0 / 0 0 62 2 33 0
                        0 0 0 67 30 3 / 0 0 7 13 68 12 / 0 0 0 0 28 72"""),
    "c45": _rows("""99 1 0 0 0 0 / 9 91 0 0 0 0 / 0 0 54 5 34 7
                    0 0 1 98 1 0 / 0 0 8 0 89 3 / 0 0 15 1 12 72"""),
    "dtw": _rows("""100 0 0 0 0 0 / 0 80 1 0 18 2 / 0 0 51 0 49 0
                    0 0 1 43 56 0 / 0 0 1 24 75 0 / 19 1 7 8 49 16"""),
}
ACTIVITY_RATES = {
    "svm-ovo": (90.50, 1.90, 91.93, 90.50, 91.21),
    "svm-ova": (75.04, 5.01, 79.90, 75.04, 77.39),
    "c45": (84.00, 3.20, 84.69, 84.00, 84.34),
    "dtw": (60.82, 7.83, 74.01, 60.82, 66.77),
}
EXERCISE_MATRICES = {
    "svm-ovo": _rows("""100 0 0 0 0 0 / 0 100 0 0 0 0 / 0 0 100 0 0 0
                        0 0 0 100 0 0 / 0 0 4 0 96 0 / 0 0 0 0 0 100"""),
    "svm-ova": _rows("""97 3 0 0 0 0 / 0 100 0 0 0 0 / 0 0 97 3 0 0
                        0 0 0 100 0 0 / 0 0 30 0 70 0 / 0 0 0 0 0 100"""),
    "c45": _rows("""75.5 0 6.5 13 5.5 0 / 0 89 6 6 0 0 / 15.5 5 49 0 31 0
                    14 0 5 71 10 0 / 0 0 14 0 86 0 / 0 9.5 0 0 0 90.5"""),
    "dtw": _rows("""99 0 0 0 0 1 / 0 75 0 0 0 25 / 0 0 94 0 0 6
                    25 0 0 66 0 9 / 2 0 0 0 98 0 / 0 0 0 0 0 100"""),
}
EXERCISE_RATES = {
    "svm-ovo": (99.33, 0.13, 99.36, 99.33, 99.35),
    "svm-ova": (94.54, 1.20, 95.09, 94.00, 94.54),
    "c45": (76.83, 4.68, 77.09, 76.58, 76.84),
    "dtw": (88.80, 2.27, 91.58, 88.67, 90.10),
}
DIRECTION_RECALLS = {
    # forward and backward under the SVM, then under DTW
    "arm circles": (0, 100, 40, 97.72),
    "shoulder rolls": (100, 0, 100, 52.17),
}

# Fuentes, Gonzalez-Abril, Angulo and Ortega, "Online motion recognition using an accelerometer".
POSTURES = ("stop", "walk", "stand_up", "sit_down")
POSTURE_MATRIX = _rows("100 0 0 0 / 0 95 2.6 2.4 / 0 8.3 91.7 0 / 0 7.8 0 92.2")
POSTURE_GRID = _rows("""
    92.4 92.6 92.5 92.6 92.4 92.3 92.5 92.5 92.4
    92.5 92.4 92.4 92.3 92.4 92.6 92.3 92.5 92.3
    92.7 92.6 92.5 92.5 92.6 92.4 92.4 92.4 92.4
    92.8 92.8 92.7 93.0 93.0 92.8 92.7 92.6 92.8
    93.1 92.9 92.7 92.9 93.1 92.8 92.7 92.9 93.1
    92.8 93.0 92.9 93.4 93.1 93.1 93.2 93.1 93.1
    93.0 93.2 93.1 92.9 93.1 93.2 93.1 93.3 93.3
    92.3 93.0 93.2 93.2 93.1 92.8 93.1 93.0 92.9
    92.7 92.8 92.9 92.9 93.1 93.0 93.1 92.7 92.9
    92.8 92.9 92.7 92.8 92.9 92.8 92.6 92.6 92.5
    92.5 92.6 92.8 92.5 92.6 92.9 92.5 92.8 92.6
    92.6 92.7 92.8 92.6 92.8 92.6 92.6 92.7 92.5
    92.5 92.7 92.4 92.6 92.4 92.6 92.8 92.4 92.6""")
"""C falls from 2^10 down the rows, and sigma squared from 2^4 along them."""

# Bruno, Mastrogiovanni, Sgorbissa, Vernazza and Zaccaria, "Analysis of Human Behavior Recognition
# Algorithms based on Acceleration Data". TP and TN.
PRIMITIVES: dict[str, dict[str, tuple[float, float]]] = {
    "gmr": {
        "climb_stairs": (38.3, 85.78),
        "drink_glass": (90.91, 86.59),
        "getup_bed": (93.33, 61.64),
        "pour_water": (95, 71.55),
        "sitdown_chair": (0, 100),
        "standup_chair": (35.71, 93.96),
        "walk": (88.33, 79.91),
    },
    "gmr-dtw": {
        "climb_stairs": (20, 93.34),
        "drink_glass": (100, 83.34),
        "getup_bed": (60, 66.67),
        "pour_water": (100, 80),
        "sitdown_chair": (0, 93.34),
        "standup_chair": (60, 83.34),
        "walk": (40, 70),
    },
}
RESOLUTIONS = {1.0: (93.33, 60.34), 0.5: (70, 51.72), 0.25: (45, 53.45)}
"""For getting up from the bed."""
