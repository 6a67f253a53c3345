"""The search that the other tests rely on finds a name in each place where one can hide."""

import base64
import io
import zipfile

import docx
import pytest
from matplotlib.figure import Figure

from tests.support.anonymity import all_texts, names_in, texts_in


def chart(form, title="", **metadata):
    figure, content = Figure(figsize=(2, 1)), io.BytesIO()
    figure.suptitle(title)
    figure.savefig(content, format=form, metadata=metadata)
    return content.getvalue()


def zipped(name, content):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return file.getvalue()


def document(*runs, author=""):
    made, file = docx.Document(), io.BytesIO()
    made.core_properties.author = author
    paragraph = made.add_paragraph()
    for run in runs:
        paragraph.add_run(run)
    made.save(file)
    return file.getvalue()


PLACES = {
    "a member's name": lambda name: zipped(f"{name}.txt", ""),
    "a property": lambda name: document(author=name),
    "two runs": lambda name: document(name[:3], name[3:]),
    "a nested picture's text chunk": lambda name: zipped("a.png", chart("png", Title=name)),
    "a data address": lambda name: b"data:image/svg+xml;base64," + base64.b64encode(name.encode()),
    "a PDF's metadata": lambda name: chart("pdf", Title=name),
    "a PDF's stream": lambda name: chart("pdf", name),
}


@pytest.mark.parametrize("place", PLACES)
def test_a_name_is_found_in(place):
    assert names_in(texts_in(PLACES[place]("VORTAX_11_0")), ["Vortax-11.0"])
    assert not names_in(texts_in(PLACES[place]("P01")), ["Vortax-11.0"])


def test_a_name_that_is_only_pixels_is_found_as_it_is_drawn():
    assert not names_in(texts_in(chart("png", "Vortax")), ["vortax"])
    assert names_in(all_texts(lambda: chart("png", "Vortax")), ["vortax"])
