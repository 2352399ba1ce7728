"""Public classes document their parameters, as scikit-learn's do."""

import inspect
import re

import pytest
from sklearn.base import clone

import armlet
from armlet.recognisers.registry import METHODS

PUBLIC = {getattr(armlet, name) for name in armlet.__all__} | set(METHODS.values())
CLASSES = [c for c in PUBLIC if inspect.isclass(c) and not issubclass(c, Exception)]


def documented(cls):
    section = inspect.getdoc(cls).partition("Parameters\n----------\n")[2]
    entries = re.findall(r"^(\w[\w, ]*) : (.+)\n {4}\S", section, re.MULTILINE)
    return {name: kind for names, kind in entries for name in names.split(", ")}


@pytest.mark.parametrize("cls", sorted(CLASSES, key=str), ids=lambda cls: cls.__name__)
def test_every_parameter_is_documented(cls):
    assert documented(cls).keys() == inspect.signature(cls).parameters.keys()


def test_an_inherited_setting_shows_the_default_of_the_subclass():
    assert documented(armlet.DtwRecogniser)["templates"] == "int, default=1"
    assert documented(armlet.SvmDtwRecogniser)["templates"] == "int, default=6"


def test_the_help_lists_every_method(cli):
    words = re.findall(r"[\w-]+", re.sub(r"-\n\s+", "-", cli("train", "--help")[1]))
    assert set(METHODS) <= set(words)


def test_a_users_subclass_keeps_its_own_constructor():
    class Doubled(armlet.MlpRecogniser):
        def __init__(self, pairs=4):
            super().__init__(units=2 * pairs)
            self.pairs = pairs

    class Plain(Doubled):
        pass

    assert clone(Plain(pairs=3)).units == 6
