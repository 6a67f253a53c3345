"""The public names are documented as SciPy's are, and their examples hold."""

import doctest
import inspect
import re

import pytest

import app.stats


def section(name, heading):
    """The text under a numpydoc heading in a public name's docstring."""
    parts = re.split(r"^(.+)\n-{3,}\n", inspect.getdoc(getattr(app.stats, name)), flags=re.M)
    return dict(zip(parts[1::2], parts[2::2], strict=True))[heading]


@pytest.mark.parametrize("name", app.stats.__all__)
def test_the_examples_run_on_their_own_and_print_what_they_say(name):
    examples = doctest.DocTestParser().get_doctest(section(name, "Examples"), {}, name, None, 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(examples)
    assert attempted and not failed


# An `Analysis` is a result that `analyse` makes, so it documents its attributes instead.
@pytest.mark.parametrize("name", sorted({*app.stats.__all__} - {"Analysis"}))
def test_every_parameter_is_documented_in_order(name):
    entries = re.findall(r"^(\w[\w, ]*) : ", section(name, "Parameters"), flags=re.M)
    assert ", ".join(entries) == ", ".join(inspect.signature(getattr(app.stats, name)).parameters)
