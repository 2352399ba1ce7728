"""Programs that were written against the release keep working. Additions are welcome."""

import json
import shutil

import pytest

import armlet
from armlet.build.firmware import Target, build
from armlet.device.watching import watch
from armlet.simulator.virtual import VirtualBand
from tests import synthetic
from tests.conftest import FIXTURES
from tests.release import surface

RELEASED = json.loads((FIXTURES / "surface-0.1.0.json").read_text())
MAKERS_BOARD = FIXTURES / "makers-board"
RETUNED = {"host_api": {"armlet.MlpRecogniser(units) default": (24, 32)}}
"""Defaults that change only how well a model is trained, and no call that a program makes."""


@pytest.mark.parametrize("part", ["commands", "host_api", "band_api", "routes", "slow_json"])
def test_what_was_declared_still_is(part):
    assert surface.broken(RELEASED[part], getattr(surface, part)()) == RETUNED.get(part, {})


@pytest.mark.parametrize("part", ["offline_json", "band_json"])
def test_the_commands_still_print_every_key(part, micropython, tmp_path):
    assert surface.broken(RELEASED[part], getattr(surface, part)(tmp_path)) == {}


@pytest.mark.parametrize(
    ("today", "is_broken"),
    [
        (lambda a, b=1, new=2, *, c=3, other=4: None, False),
        (lambda a=0, b=1, c=3: None, False),
        (lambda a, new=2, b=1, *, c=3: None, True),
        (lambda a, b=1, *, c=3, new: None, True),
        (lambda a, b=2, *, c=3: None, True),
        (lambda a, *, b=1, c=3: None, True),
        (lambda a, b=1: None, True),
    ],
    ids=["added", "relaxed", "moved", "required", "default", "keyword", "removed"],
)
def test_only_a_change_that_breaks_a_caller_is_noticed(today, is_broken):
    released = surface.parameters("f", lambda a, b=1, *, c=3: None)
    assert bool(surface.broken(released, surface.parameters("f", today))) == is_broken


def test_a_makers_own_loop_finds_what_band_load_gave_it(micropython, model):
    program = """
import band, json
labels, events = [], []
def keep(event):
    events.append([event.label, event.start < event.end, event.reps > 5, event.tilt_degrees > 0])
found = band.load("model.armlet", on_label=labels.append, on_event=keep)
found.feed(open("0.in", "rb").read())
live, label, scores = found.live.label, found.label, len(found.scores) == len(found.labels)
sizes = [found.window_samples, found.hop_samples, found.samples_seen]
found.finish()
print(json.dumps([labels[-1], label, live, scores, sizes, events]))
"""
    files = build(model, Target.of(micropython.identity))
    files["0.in"] = synthetic.movement("curl", seconds=30).tobytes()
    assert micropython.run(program, files).lines == [
        ["curl", "curl", "curl", True, [128, 64, 960], [["curl", True, True, True]]]
    ]


def test_a_makers_board_folder_exports(model, tmp_path):
    result = armlet.export(model, tmp_path, board=MAKERS_BOARD)
    assert {"boot.py", "main.py", "board.mpy", "model.armlet"} <= set(result.files)


def test_a_makers_board_folder_runs_with_its_own_chip(model, micropython, tmp_path):
    folder = shutil.copytree(MAKERS_BOARD, tmp_path / "my-band")
    facts = (folder / "board.toml").read_text()
    facts = facts.replace('"armv6m"', '"desktop"').replace('platform = "rp2"', "")
    (folder / "board.toml").write_text(facts)
    # The virtual band's own sensor would give `twist`. Only the maker's chip gives `curl`.
    with VirtualBand(synthetic.movement("twist"), speed=50, blank=True) as band:
        assert armlet.flash(model, folder, band.port).warnings == []
        armlet.enrol(band.port)  # so that it starts the board's radio too
        seen = list(watch(band.port, 20))
    assert (seen[-1].state, seen[-1].label) == ("running", "curl")
