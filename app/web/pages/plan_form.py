"""The form of the plan's options, as it stands once its edits are laid over the saved options."""

from app.db.models import Experiment
from app.documents.pair_list import write_pair_list
from app.documents.templating import typed
from app.lab.core.edits import Edits
from app.lab.experiments import experiments
from app.lab.planning import planning
from app.protocol.options import PLAN_OPTIONS
from app.web.forms import FormFields
from app.web.pages import trap_form

_LABELS = {
    **{name: label for name, option in PLAN_OPTIONS.items() if (label := option.declaration.label)},
    "session_min": "Session limit, min",
    "against": "Compare",
    "pairs": "Your own pairs",
    **trap_form.LABELS,
}


def _saved_texts(experiment: Experiment) -> dict[str, str]:
    """Return the text that a newly opened page has in each field."""
    options, method = experiments.plan_options(experiment), experiment.method
    is_anchor = options.against is not None and options.against in planning.anchors(experiment)
    texts = {
        "session_min": typed(options.session_seconds(method) / 60),
        "against": typed(options.against) if is_anchor else "",
        "pairs": write_pair_list(options.pairs),
        **trap_form.saved_texts(experiment),
    }
    for name in _LABELS.keys() - texts.keys():
        value = getattr(options, name)
        if isinstance(value, bool):
            texts[name] = "true" if value else ""
        else:
            texts[name] = typed(getattr(method, name) if value is None else value)
    return texts


def texts_of(experiment: Experiment, form: FormFields, *, saving: bool) -> dict[str, str]:
    """Return the text of each field. A conflict with another tab is refused only when `saving`."""
    if "was" not in form.values:
        return form.values
    saved, edits = _saved_texts(experiment), form.edits if saving else Edits(form.edits.typed)
    return form.values | saved | edits.changes(saved, _LABELS.__getitem__)
