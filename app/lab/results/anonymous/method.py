"""A lab's own method, without the texts that could name a system."""

from dataclasses import replace

from app.lab.results.anonymous.real_names import RealNames
from app.protocol.built_in import METHODS, built_in_named, is_built_in
from app.protocol.methods import USUAL_SLATES, Method
from app.protocol.scales import ContinuousScale, Scale

_SUPPLIED = {
    text
    for method in METHODS.values()
    for text in (
        *(method.title, method.fits, method.caveat),
        *(*method.instructions, *method.scale.words, *method.slate_texts.values()),
    )
}
_INSTRUCTIONS = ("The instructions are left out, as they may name a system.",)


def anonymous_method(method: Method, real_names: RealNames) -> Method:
    """Leave out all prose of the lab's own. Grades and slates stay, unless they hold a name."""
    if is_built_in(method):
        return method

    def prose(text: str) -> str:
        return text if text in _SUPPLIED else ""

    def is_safe(label: str) -> bool:
        return label in _SUPPLIED or not real_names.are_in_label(label)

    own_slates = (name for name in method.slates if name not in USUAL_SLATES)
    numbered = {name: f"slate-{number}" for number, name in enumerate(own_slates, 1)}
    slates = {numbered.get(name, name): text for name, text in method.slates.items()}
    if not all(map(is_safe, slates.values())):
        slates = {name: name for name in numbered.values()}
    return replace(
        method,
        name=method.name if built_in_named(method.name) else "own",
        title=prose(method.title) or "A lab’s own method",
        fits=prose(method.fits),
        caveat=prose(method.caveat),
        instructions=method.instructions if all(map(prose, method.instructions)) else _INSTRUCTIONS,
        timeline=tuple(
            replace(step, slate=numbered.get(step.slate, step.slate)) for step in method.timeline
        ),
        scale=method.scale if all(map(is_safe, method.scale.words)) else _wordless(method.scale),
        slates=slates,
    )


def _wordless(scale: Scale) -> Scale:
    if isinstance(scale, ContinuousScale):
        return replace(scale, bands=("",) * len(scale.bands))
    return replace(scale, grades=tuple(replace(grade, words="") for grade in scale.grades))
