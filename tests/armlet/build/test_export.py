import pytest

import armlet
from armlet.build.budget import heap_needed
from armlet.build.firmware import Target, build
from armlet.runtime.desktop import CPython
from armlet.simulator.replay import replay
from tests import synthetic, wearer
from tests.conftest import fitted_on_synthetic

CURL = synthetic.movement("curl", seed=50)


def board(tmp_path, facts):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "board.toml").write_text(facts)
    return tmp_path / "mine"


def test_the_simulator_runs_the_exported_bytes(model, micropython, tmp_path, monkeypatch):
    exported = armlet.export(model, tmp_path)
    seen, run = {}, micropython.run
    monkeypatch.setattr(
        micropython, "run", lambda p, files, heap: seen.update(files) or run(p, files, heap)
    )
    armlet.simulate(model, CURL)
    used = [name for name in seen if name.endswith((".mpy", ".armlet")) and "probes" not in name]
    assert len(used) > 8
    assert all(seen[name] == (tmp_path / name).read_bytes() for name in used)
    assert not any("probes" in name for name in exported.files)


@pytest.mark.parametrize(("form", "arch"), [("mpy", 4), ("bytecode", 0)])
def test_kernels_are_built_for_the_boards_processor(model, tmp_path, form, arch):
    armlet.export(model, tmp_path, board="pico-w", format=form)
    assert (tmp_path / "band/stages/dense.mpy").read_bytes()[2] >> 2 == arch


@pytest.mark.parametrize(("heap", "flash", "what"), [(20, 999, "heap"), (999, 20, "flash")])
def test_a_model_that_will_not_fit_says_what_to_change(model_file, tmp_path, heap, flash, what):
    small = board(tmp_path, f'march = "armv6m"\nheap_kib = {heap}\nflash_kib = {flash}\n')
    cause = (
        rf"made\.armlet: .*will not fit.* KiB of {what}.*mine has 20 KiB; smaller settings cannot"
    )
    with pytest.raises(armlet.ArmletError, match=cause):
        armlet.export(model_file, tmp_path / "out", board=small)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("heap", ["1k", "20k"])
def test_too_small_a_heap_names_one_that_is_enough(fitted, micropython, heap):
    with pytest.raises(armlet.ArmletError, match="will not fit") as refusal:
        armlet.simulate(fitted.model_, CURL, heap=heap)
    needed = str(refusal.value).partition("about ")[2].split()[0]
    (run,) = armlet.simulate(fitted.model_, CURL, heap=f"{needed}k")
    assert run.heap_peak_bytes > 1024 * (int(needed) - 14)


def test_the_heap_estimate_is_enough(fitted, micropython):
    estimate = heap_needed(fitted.model_, build(fitted.model_, Target.of(micropython.identity)))
    (run,) = replay(fitted.model_, [CURL], micropython, heap_bytes=estimate)
    assert len(run.answers) > 0


def test_exporting_again_replaces_only_its_own_files(model, tmp_path):
    (tmp_path / "app.py").write_text("mine")
    armlet.export(model, tmp_path)
    armlet.export(fitted_on_synthetic("forest").model_, tmp_path)
    assert (tmp_path / "app.py").read_text() == "mine"
    assert not list(tmp_path.glob("band/stages/dense.*"))
    assert armlet.load_model(tmp_path / "model.armlet").notes["method"] == "forest"


def test_a_file_of_the_users_is_never_overwritten(model, tmp_path):
    (tmp_path / "model.armlet").write_text("weeks of work")
    with pytest.raises(armlet.ArmletError, match="would be lost"):
        armlet.export(model, tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["weeks of work"]


@pytest.mark.parametrize(
    ("facts", "cause"),
    [
        ("march =", "TOML"),
        ('march = "z80"\nheap_kib = 9\nflash_kib = 9', "march"),
        ("", "heap_kib"),
    ],
)
def test_a_bad_board_is_refused(model, tmp_path, facts, cause):
    with pytest.raises(armlet.ArmletError, match=rf"board\.toml: .*{cause}"):
        armlet.export(model, tmp_path / "out", board=board(tmp_path, facts))


def test_without_micropython_the_simulator_says_so(model, monkeypatch):
    monkeypatch.setattr("armlet.simulator.simulation.desktop", CPython)
    (run,) = armlet.simulate(model, CURL)
    assert (run.label, run.heap_peak_bytes) == ("curl", None)
    assert run.runtime.startswith("CPython")


def test_the_coach_goes_along_only_where_there_is_room(model, tmp_path):
    roomy, tight = (armlet.export(model, tmp_path / b, board=b) for b in ("pico-w", "pyboard"))
    assert ("band/coach/coach.mpy" in roomy.files, roomy.warnings) == (True, [])
    assert not any(name.startswith(("band/coach", "band/guiding")) for name in tight.files)
    assert "no room for the coach" in tight.warnings[0]


def test_the_default_model_leaves_4_kib_of_a_pyboards_heap_free(default_model, tmp_path):
    assert armlet.export(default_model, tmp_path, board="pyboard").heap_bytes <= 92 * 1024


@pytest.mark.parametrize(("beside", "least_kib"), [(False, 128), (True, 158)])
def test_the_estimate_covers_what_a_cortex_m4_needs_to_coach(
    default_model, tmp_path, beside, least_kib
):
    """docs/figures.md has these measurements, for a plan of ten taught exercises."""
    ten = [f"raise {n}" for n in range(10)]
    model = wearer.taught(*ten, trained=default_model if beside else None)
    assert armlet.export(model, tmp_path, board="pico2-w").heap_bytes >= 1024 * least_kib


def test_a_board_too_small_for_the_coach_is_not_told_to_shrink_the_network(model, tmp_path):
    with pytest.raises(armlet.ArmletError, match="more, or leave out the trained part"):
        armlet.export(wearer.taught(trained=model), tmp_path, board="pyboard")


def test_taught_exercises_are_exported_as_firmware_but_not_as_source(tmp_path):
    files = armlet.export(wearer.taught(), tmp_path / "band", board="pico-w").files
    assert ("taught.armlet" in files, "model.armlet" in files) == (True, False)
    with pytest.raises(armlet.ArmletError, match="cannot be written as c source"):
        armlet.export(wearer.taught(), tmp_path / "c", format="c")
