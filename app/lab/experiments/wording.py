"""An experiment's wording. It can change between runs, and leaves the plan as it is."""

from collections.abc import Mapping

from app.db.engine import Db
from app.db.enums import JobKind
from app.db.models import Experiment
from app.errors import InputError
from app.lab.core import audit, serialization
from app.lab.experiments import experiments, sites
from app.lab.jobs import jobs
from app.media.fonts import font_for
from app.protocol.methods import Method, method_named
from app.protocol.wording import LANGUAGES, NUMBER, VOTE_SLATE, Wording, words_for
from app.text import clean_name

_LONGEST = {"instructions": 2000, "grade": 80, "slate": 30}


def _tidy(name: str, typed: str) -> str:
    kind = name.partition(".")[0]
    lines = typed.splitlines() if kind == "instructions" else [typed]
    what, longest = f"The text of “{name}”", _LONGEST[kind]
    text = "\n".join(filter(None, (clean_name(line, what, longest=longest) for line in lines)))
    if len(text) > longest:
        raise InputError(f"{what} is longer than {longest} characters.")
    return text


def checked(method: Method, language: str, typed: Mapping[str, str]) -> Wording:
    """Only what differs from the supplied text is an edit. An empty text goes back to that."""
    supplied = words_for(method, Wording(language)).texts
    if unknown := [name for name in typed if name not in supplied]:
        raise InputError(f"There is no text “{unknown[0]}”. There are: {', '.join(supplied)}.")
    edits = {
        name: text
        for name, given in typed.items()
        if (text := _tidy(name, given)) not in ("", supplied[name])
    }
    try:
        font_for(edits.get(VOTE_SLATE) or supplied[VOTE_SLATE], 10)
    except InputError:
        if VOTE_SLATE in edits:
            raise
        # The tablets can have the language though this machine has no font for its slate.
        edits[VOTE_SLATE] = NUMBER
    words = words_for(method, wording := Wording(language, edits))
    if NUMBER not in words.texts[VOTE_SLATE]:
        raise InputError(f"The vote slate needs {NUMBER}, by which viewers keep their place.")
    if words.slate("first") and words.slate("first").casefold() == words.slate("second").casefold():
        raise InputError("The two clips' slates must differ.")
    for name in ("first", "second"):
        font_for(words.slate(name), 10)
    return wording


def change(db: Db, experiment: Experiment, language: str, typed: Mapping[str, str]) -> None:
    wording = checked(method_named(experiment.method), language, typed)
    if wording == experiments.wording_of(experiment):
        return
    for site in sites.hosted(experiment):
        sites.require_no_open_run(db, site)
    experiment.wording = serialization.dump(wording)
    if experiment.plan and not experiment.simulated:
        jobs.submit(db, experiment.id, JobKind.RENDER)
    experiments.announce(experiment)
    edits = (f"{name}: {' '.join(text.split())}" for name, text in wording.edits.items())
    audit.note(db, experiment, "Wording changed", "; ".join([LANGUAGES[language], *edits]))
