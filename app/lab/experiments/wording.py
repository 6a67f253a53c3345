"""An experiment's wording. It can change between runs, and leaves the plan as it is."""

from collections.abc import Mapping

from app.db.enums import JobKind
from app.documents.templating import checksum
from app.errors import InputError, StateError
from app.lab.auth import tokens
from app.lab.auth.tokens import Bearer
from app.lab.core import audit, serialization
from app.lab.core.edits import Edits
from app.lab.core.installation import Lab
from app.lab.experiments import experiments, sites
from app.lab.jobs import jobs
from app.media.fonts import font_for
from app.protocol.methods import Method, Shown
from app.protocol.wording import LANGUAGES, LONGEST_TEXTS, NUMBER, VOTE_SLATE, Wording, words_for
from app.text import clean_name


def _clean_text(name: str, typed: str) -> str:
    """Normalise one text and check its length. Only instructions keep their line breaks."""
    kind = name.partition(".")[0]
    lines = typed.splitlines() if kind == "instructions" else [typed]
    what, longest = f"The text of “{name}”", LONGEST_TEXTS[kind]
    text = "\n".join(filter(None, (clean_name(line, what, longest=longest) for line in lines)))
    if len(text) > longest:
        raise InputError(f"{what} is longer than {longest} characters.")
    return text


def validate_wording(method: Method, language: str, texts: Mapping[str, str]) -> Wording:
    """Return a valid wording. It may search the machine's fonts, which is slow.

    Only a text that differs from the supplied one is an edit. An empty text undoes its edit.
    """
    supplied = words_for(method, Wording(language)).texts
    if unknown := [name for name in texts if name not in supplied]:
        raise InputError(f"There is no text “{unknown[0]}”. There are: {', '.join(supplied)}.")
    edits = {
        name: text
        for name, typed in texts.items()
        if (text := _clean_text(name, typed)) not in ("", supplied[name])
    }
    for name, own_text in method.slate_texts.items():
        key = f"slate.{name}"
        try:
            font_for(edits.get(key) or supplied[key], 10)
        except InputError:
            if key in edits or supplied[key] == own_text:
                raise
            # The tablets can have the language though this machine has no font for its slates.
            edits[key] = NUMBER if key == VOTE_SLATE else own_text
    words = words_for(method, wording := Wording(language, edits))
    if NUMBER not in words.texts[VOTE_SLATE]:
        raise InputError(f"The vote slate needs {NUMBER}, by which viewers keep their place.")
    if words.slate("first") and words.slate("first").casefold() == words.slate("second").casefold():
        raise InputError("The two clips' slates must differ.")
    source, *stimuli = (words.slate(clip).casefold() for clip in Shown)
    if source and source in stimuli:
        raise InputError("The original’s slate must differ from those of the other clips.")
    return wording


def change(
    lab: Lab, experiment_id: int, caller: Bearer, language: str, texts: Mapping[str, str]
) -> None:
    """Replace an experiment's wording, and have its slates rendered again."""
    method, _ = _read(lab, experiment_id)
    _store(lab, experiment_id, caller, method, validate_wording(method, language, texts))


def edit(lab: Lab, experiment_id: int, caller: Bearer, edits: Edits) -> None:
    """Change the texts that were edited on a page, and keep the language and the other texts."""
    method, before = _read(lab, experiment_id)
    saved = words_for(method, before).texts
    changes = edits.changes(saved, "The text of “{}”".format)
    wording = validate_wording(method, before.language, {**saved, **changes})
    _store(lab, experiment_id, caller, method, wording, replacing=before)


def checksum_of_edits(wording: Wording) -> str:
    return checksum(repr(sorted(wording.edits.items())))


def choose_language(
    lab: Lab, experiment_id: int, caller: Bearer, language: str, edits_shown: str | None
) -> None:
    """Take a language's supplied wording, unless that drops edits which the page did not show."""
    method, before = _read(lab, experiment_id)
    if before.edits and edits_shown not in (None, checksum_of_edits(before)):
        raise StateError(
            "The wording has been edited elsewhere since this page showed it, and choosing a "
            "language would replace those edits. Reload the page to see them."
        )
    wording = validate_wording(method, language, {})
    _store(lab, experiment_id, caller, method, wording, replacing=before)


def _read(lab: Lab, experiment_id: int) -> tuple[Method, Wording]:
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        return experiment.method, experiments.wording_of(experiment)


def _store(
    lab: Lab,
    experiment_id: int,
    caller: Bearer,
    method: Method,
    wording: Wording,
    replacing: Wording | None = None,
) -> None:
    with tokens.write_as(lab, caller) as db:
        experiment = experiments.get(db, experiment_id)
        if wording == (stored := experiments.wording_of(experiment)):
            return
        if replacing not in (None, stored) or experiment.method != method:
            raise StateError("The wording has just been changed elsewhere. Try again.")
        for site in sites.hosted(experiment):
            sites.require_no_open_run(db, site)
        experiment.wording = serialization.dump(wording)
        if experiment.plan and not experiment.simulated:
            jobs.submit(db, experiment.id, JobKind.RENDER)
        experiments.announce(experiment)
        edits = (f"{name}: {' '.join(text.split())}" for name, text in wording.edits.items())
        audit.note(
            db, experiment, "Wording changed", "; ".join([LANGUAGES[wording.language], *edits])
        )
