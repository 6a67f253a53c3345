"""What results say of a lab's own method. A built-in one is known by its title."""

import json
from collections.abc import Collection, Iterator

from app.documents.sheets import Row
from app.protocol.built_in import base_of, is_built_in, method_label
from app.protocol.deviations import definition_deviations
from app.protocol.method_files import definition_text
from app.protocol.method_forms import every_field
from app.protocol.method_words import (
    Aspect,
    differences,
    length_words,
    scale_words,
    timeline_words,
)
from app.protocol.methods import Method
from app.protocol.scales import DiscreteScale
from app.protocol.wording import words_for
from app.text import listed


def _basis(method: Method) -> str:
    if (base := base_of(method)) is None:
        return "No built-in method, so it claims no standard."
    aspects = [difference.aspect for difference in differences(method, base)]
    if not aspects:
        return f"{method_label(base)}, with the same {listed(Aspect, len(Aspect))}."
    return f"{method_label(base)}. Its definition differs in its {listed(aspects, len(aspects))}."


def _answers(method: Method) -> str:
    words = words_for(method)
    if isinstance(method.scale, DiscreteScale):
        labels = (f"{grade.mark} {grade.wording} {grade.extent}".strip() for grade in words.grades)
        return f"{'; '.join(labels)}."
    bands = "; ".join(filter(None, method.scale.bands))
    return f"On {scale_words(method.scale)}{f', from the top: {bands}' if bands else ''}."


def definition_notes(method: Method, said: Collection[object] = ()) -> Iterator[tuple[str, str]]:
    """Describe the method. A departure is left out if it is `said` already, as a plan's are."""
    if is_built_in(method):
        return
    yield "Based on", _basis(method)
    yield (
        "Cell as defined",
        f"It shows {timeline_words(method, with_texts=True)}, with {length_words(method)}. The "
        f"cell rule is “{method.cells}”, and the scoring “{method.scoring}”.",
    )
    yield "Answers as defined", _answers(method)
    yield from (
        ("Deviation", one.text) for one in definition_deviations(method) if one.text not in said
    )


def definition_rows(method: Method) -> list[Row]:
    """Return the lines of the definition's file, for a sheet of the workbook."""
    lines = [] if is_built_in(method) else definition_text(method).splitlines()
    return [{"toml": line} for line in lines if line and not line.startswith("#")]


def definition_cell(method: Method) -> str | None:
    """Return the definition on one line, for a CSV file."""
    return None if is_built_in(method) else json.dumps(every_field(method))
