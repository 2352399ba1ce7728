"""Which recipe should be the default, judged without the people it is then tested on.

    python host_tools/studies/choose_default.py DATASET[:LABEL,LABEL]...

Every candidate is cross-validated by person on every dataset. The choice for one dataset is the
candidate with the best mean window accuracy on the *other* datasets, among those that fit the
size limit. Give datasets that share no people.
"""

import sys
from statistics import mean
from typing import Any

import armlet

TABLE_LIMIT_BYTES = 24_000
FOLDS = 4
CANDIDATES: list[tuple[str, dict[str, Any]]] = [
    ("mlp", {}),
    *(("mlp", {"units": units}) for units in (0, 16, 64, 128)),
    *(("mlp", {"variation": variation}) for variation in (0, 0.5, 1.5)),
    *(("mlp", {"penalty": penalty}) for penalty in (0.1, 0.8)),
    ("mlp", {"strangers": 0}),
    ("mlp", {"any_way": False}),
    ("mlp", {"steady": False}),
    ("forest", {}),
    ("svm-ovo", {"features": "broad", "gamma": 0.01, "C": 10, "windows": 200}),
]


def main(arguments: list[str]) -> None:
    datasets = [
        armlet.load_dataset(source, labels or None)
        for source, _, labels in (argument.partition(":") for argument in arguments)
    ]
    print("candidate", *(dataset.name for dataset in datasets), "largest bytes", sep=" | ")
    accuracies = {}
    for method, settings in CANDIDATES:
        name = " ".join([method, *(f"{key}={value}" for key, value in settings.items())])
        recogniser = armlet.make_recogniser(method, **settings)
        results = [armlet.evaluate(dataset, recogniser, folds=FOLDS) for dataset in datasets]
        largest = max(result.table_bytes for result in results)
        row = [100 * result.window.accuracy for result in results]
        print(name, *(f"{accuracy:.1f}" for accuracy in row), largest, sep=" | ", flush=True)
        if largest <= TABLE_LIMIT_BYTES:
            accuracies[name] = row
    for index, dataset in enumerate(datasets):
        others = {name: mean(row[:index] + row[index + 1 :]) for name, row in accuracies.items()}
        print(f"without {dataset.name}: {max(others, key=others.__getitem__)}")


if __name__ == "__main__":
    main(sys.argv[1:])
