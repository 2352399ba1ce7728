"""Exported source, compiled or run by each language's own tools, against the band's twin."""

import json
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest

import armlet
from armlet.recognisers.fitting import fit
from armlet_export.model import cut_windows
from tests import synthetic
from tests.conftest import THOROUGH, fitted_on_synthetic, need, quick, real_dataset
from tests.sharing import made_once

AWKWARD = ('a "b" \\n */ ??/', "Übung 💪 </script>", "%s{0}\n\\u000a'")

# Each prints the labels, and then for each window in `0.in`: its label, features and scores.
PYTHON = """
import armlet_model as m, json
print(json.dumps([list(label.encode()) for label in m.LABELS]))
with open("0.in", "rb") as file:
    while samples := file.read(3 * m.WINDOW_SAMPLES):
        values = m.features(samples)
        print(json.dumps([m.LABELS.index(m.classify(samples))] + values + m.scores(values)))
"""
C = r"""
#include <stdio.h>
#include "armlet_model.h"
int main(void) {
    unsigned char samples[3 * ARMLET_WINDOW_SAMPLES];
    double values[ARMLET_FEATURES], scores[ARMLET_LABELS];
    for (int i = 0; i < ARMLET_LABELS; i++) {
        const char *c = armlet_labels[i];
        printf("%s[%d", i ? "," : "[", (unsigned char)*c);
        while (*++c) printf(",%d", (unsigned char)*c);
        printf("]");
    }
    puts("]");
    while (fread(samples, sizeof samples, 1, stdin)) {
        armlet_features(samples, values);
        armlet_scores(values, scores);
        printf("[%d", armlet_classify(samples));
        for (int i = 0; i < ARMLET_FEATURES; i++) printf(",%f", values[i]);
        for (int i = 0; i < ARMLET_LABELS; i++) printf(",%f", scores[i]);
        puts("]");
    }
}
"""
JAVA = """
import java.util.*;
public class Main {
    public static void main(String[] arguments) throws Exception {
        List<Object> row = new ArrayList<>();
        for (String label : ArmletModel.LABELS) row.add(Arrays.toString(label.getBytes("UTF-8")));
        System.out.println(row);
        int[] samples = new int[3 * ArmletModel.WINDOW_SAMPLES];
        while (System.in.available() > 0) {
            for (int i = 0; i < samples.length; i++) samples[i] = System.in.read();
            double[] values = ArmletModel.features(samples);
            row.clear();
            row.add(Arrays.asList(ArmletModel.LABELS).indexOf(ArmletModel.classify(samples)));
            for (double value : values) row.add(value);
            for (double score : ArmletModel.scores(values)) row.add(score);
            System.out.println(row);
        }
    }
}
"""
JAVASCRIPT = """
const m = require("./armlet_model.js"), all = require("fs").readFileSync(0);
console.log(JSON.stringify(m.LABELS.map((label) => [...Buffer.from(label)])));
for (let at = 0; at < all.length; at += 3 * m.WINDOW_SAMPLES) {
    const samples = all.subarray(at, at + 3 * m.WINDOW_SAMPLES), values = m.features(samples);
    const label = m.LABELS.indexOf(m.classify(samples));
    console.log(JSON.stringify([label, ...values, ...m.scores(values)]));
}
"""
PROGRAMS = {
    "c": ("main.c", C, "gcc -std=c99 -Wall -Werror -pedantic main.c armlet_model.c -lm", "./a.out"),
    "java": ("Main.java", JAVA, "javac -Xlint -Werror Main.java ArmletModel.java", "java Main"),
    "javascript": ("main.js", JAVASCRIPT, "node main.js"),
}
LANGUAGES = ["python", *PROGRAMS]


def run(model, language, windows, folder, micropython):
    names = armlet.export(model, folder, format=language).files
    if language == "python":
        files = {name: (folder / name).read_bytes() for name in names}
        return micropython.run(PYTHON, files | {"0.in": windows.tobytes()}, 64 << 20).lines
    name, source, *commands = PROGRAMS[language]
    need(shutil.which(commands[0].split()[0]), f"there is nothing to build {language} with")
    (folder / name).write_text(source)
    (folder / "0.in").write_bytes(windows.tobytes())
    for command in commands:
        with (folder / "0.in").open("rb") as samples:
            done = subprocess.run(command.split(), cwd=folder, stdin=samples, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()[:2000]
    return [json.loads(line) for line in done.stdout.splitlines()]


@made_once
def on_shoulder(method):
    # An SVM's source grows with its training windows, and is slow to compile.
    fewer = {"windows": 300} if "svm" in method and not THOROUGH else {}
    return fit(real_dataset("shoulder"), quick(method, **fewer)).model_


@pytest.mark.parametrize(
    ("method", "language"),
    [
        (method, language)
        for method in ("svm-ovo", "svm-ova", "posture-svm", "c45", "forest")
        for language in LANGUAGES
        if THOROUGH or method == "forest" or language == "c"
    ],
)
def test_it_gives_the_bands_answers(method, language, tmp_path, micropython):
    model = on_shoulder(method)
    model = replace(model, labels=(*AWKWARD, *model.labels[3:]))
    signals = [*real_dataset("shoulder").signals(), *synthetic.awkward_signals()]
    windows = np.array([cut_windows(s.T, model.window_samples, 64)[2].T for s in signals])
    labels, *rows = run(model, language, windows, tmp_path, micropython)
    assert [bytes(byte & 255 for byte in label).decode() for label in labels] == list(model.labels)

    traces = [model.trace(window) for window in windows]
    features, scores = (np.vstack([trace[stage] for trace in traces]) for stage in (0, -1))
    answers, values, chances = np.hsplit(np.array(rows), [1, 1 + features.shape[1]])
    assert (values == features).all()
    assert np.abs(chances - scores / 16384).max() < 0.03
    clear = np.diff(np.sort(scores))[:, -1] > 16384 // 100
    assert clear.mean() > 0.8
    assert (answers[clear, 0] == scores[clear].argmax(axis=1)).all()


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_tree_that_is_one_leaf_and_an_idle_timer(language, tmp_path, micropython):
    signals = [np.full((128, 3), 30, np.uint8)] * 3
    model = armlet.make_recogniser("c45").fit(signals, ["still", "still", "walk"]).model_
    assert model.labels == ("still", "walk", "idle")
    labels, row = run(model, language, signals[0], tmp_path, micropython)
    assert (len(labels), row[0]) == (2, 0)


@pytest.mark.parametrize("method", ["mlp", "dtw", "gmr"])
def test_other_methods_are_refused(method, tmp_path):
    with pytest.raises(
        armlet.ArmletError, match=f"made by {method} has no c form.*--method forest"
    ):
        armlet.export(fitted_on_synthetic(method).model_, tmp_path / "out", format="c")
    assert not (tmp_path / "out").exists()
