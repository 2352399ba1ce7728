"""The band's loader, on real MicroPython."""

from dataclasses import replace

import pytest

from armlet.build.firmware import Target, build
from armlet_export.errors import ModelError
from armlet_export.modelfile import decode, encode, seal, unseal
from tests import tampering
from tests.conftest import FIXTURES, THOROUGH, fitted_on_synthetic

PROGRAM = """
import band, json
for index in range(%d):
    try:
        print(json.dumps(list(band.load("%%d.model" %% index).labels)))
    except band.ModelError as error:
        print(json.dumps(str(error)))
"""


def load_each(micropython, model, contents):
    """For each file, its labels if it loads, or else the band's message."""
    files = build(model, Target.of(micropython.identity))
    files |= {f"{index}.model": content for index, content in enumerate(contents)}
    answers = micropython.run(PROGRAM % len(contents), files).lines
    assert len(answers) == len(contents)
    return answers


def test_a_file_cut_anywhere_is_refused_as_truncated(micropython, model):
    content = encode(model)
    lengths = [*range(40), *range(40, len(content), 211), *range(len(content) - 6, len(content))]
    for answer in load_each(micropython, model, [content[:length] for length in lengths]):
        assert "truncated" in answer


def test_a_flipped_bit_anywhere_is_refused(micropython, model):
    content = encode(model)
    places = [*range(6, 8), *range(12, len(content), 97), len(content) - 1]
    flipped = [content[:at] + bytes([content[at] ^ 4]) + content[at + 1 :] for at in places]
    for answer in load_each(micropython, model, [*flipped, content + b"\n"]):
        assert "checksum is wrong" in answer


def test_newer_and_foreign_files_are_named_as_such(micropython, model):
    newer, foreign = load_each(micropython, model, [seal(*unseal(encode(model)), 2), b"x,y,z\n"])
    assert newer.startswith("0.model: format 2 needs newer firmware")
    assert foreign.startswith("1.model: not an Armlet model")


def test_a_file_with_the_first_counters_self_test_loads(micropython, model):
    (labels,) = load_each(micropython, model, [(FIXTURES / "format-1-mlp.armlet").read_bytes()])
    assert labels == ["curl", "press", "twist", "unknown"]


def test_a_stage_that_was_not_exported_is_named(micropython, model):
    (answer,) = load_each(micropython, model, [encode(fitted_on_synthetic("forest").model_)])
    assert "a stage, forest, that this firmware lacks" in answer


@pytest.mark.parametrize(
    ("method", "table", "index", "value"),
    [
        ("forest", "features", 0, 112),
        ("forest", "children", 5, 0),
        ("forest", "children", -1, 65535),
        ("forest", "roots", 0, 65535),
        ("svm-ovo", "terms", 0, 63),
        ("svm-ovo", "ends", 0, 65535),
        ("svm-ovo", "contests", 0, 3),
        ("svm-ovo", "divisors", 0, 0),
        ("svm-ova", "contests", 0, 255),
        ("dtw", "owners", 0, 3),
        ("dtw", "templates", 0, 64),
        ("svm-dtw", "families", 0, 2),
        ("svm-dtw", "owners", 0, 2),
        ("gmr", "instants", -1, 256),
        ("gmr", "instants", 5, 0),
        ("gmr", "points", 0, 8192),
        ("gmr", "ends", 0, 0),
        ("mlp", "biases", 0, 2**31),
    ],
)
def test_an_entry_that_would_lead_a_kernel_astray_is_caught_by_a_check(
    micropython, method, table, index, value
):
    model = fitted_on_synthetic(method).model_
    content = tampering.with_entry(model, table, index, value)
    (answer,) = load_each(micropython, model, [content])
    assert " stage has " in answer  # and not "fails its self-test", which runs the kernel
    with pytest.raises(ModelError, match=" stage has "):
        decode(content)


def test_wrong_weights_fail_the_self_test(micropython, model):
    (answer,) = load_each(micropython, model, [tampering.with_entry(model, "gains", 0, 0)])
    assert "fails its self-test" in answer


def test_band_and_host_accept_the_same_tampered_files(micropython, fitted):
    model = fitted.model_
    count = 60 if THOROUGH else 8
    contents = tampering.scrambled_headers(model, 5 * count // 2)
    contents += tampering.scrambled_tables(model, count)
    for content, answer in zip(contents, load_each(micropython, model, contents), strict=True):
        try:
            accepted = list(decode(content).labels)
        except ModelError:
            accepted = None
        assert (answer if isinstance(answer, list) else None) == accepted, unseal(content)[0]


def test_labels_stay_text(micropython, model):
    labels = ['a "b" \\n', "Übung 💪", "%s{0}\n", "unknown"]
    content = encode(replace(model, labels=tuple(labels)))
    assert load_each(micropython, model, [content]) == [labels]
