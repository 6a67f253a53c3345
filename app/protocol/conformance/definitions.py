"""Judge a lab's definition against the built-in method that it is based on."""

from collections.abc import Callable, Collection, Iterator

from app.protocol.built_in import base_of, method_label
from app.protocol.conformance.facts import Facts
from app.protocol.deviations import DeviationCode
from app.protocol.findings import Finding, judge
from app.protocol.method_words import limit_words, scale_words, screening_words, timeline_words
from app.protocol.methods import Method, Standard

# Each has its clause in BT.2095-1 Annex 1, its name, and what the built-in method has for it.
OF_DEFINITIONS: dict[DeviationCode, tuple[str, str, Callable[[Method], str]]] = {
    DeviationCode.SCALE: ("3.1", "scale", lambda base: scale_words(base.scale)),
    DeviationCode.TIMELINE: ("3", "timeline", timeline_words),
    DeviationCode.CELL_RULE: ("3", "cell rule", lambda base: base.cells),
    DeviationCode.SCORING: ("4", "scoring", lambda base: base.scoring),
    DeviationCode.SCREENING: ("4", "screening", screening_words),
    DeviationCode.LIMITS: ("2", "limits", limit_words),
}


def definition_findings(facts: Facts, besides: Collection[DeviationCode] = ()) -> Iterator[Finding]:
    """Yield a finding for each part of the definition that departs, `besides` those judged."""
    if (base := base_of(facts.method)) is None:
        return
    for code, (clause, part, words) in OF_DEFINITIONS.items():
        texts = [deviation.text for deviation in facts.deviations if deviation.code == code]
        if texts and code not in besides:
            yield judge(
                clause if base.standard == Standard.BT_2095 else "Method",
                f"The {part} of {method_label(base)}: {words(base)}",
                False,
                " ".join(texts),
            )
