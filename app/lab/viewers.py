"""Viewers, their tablets and the groups they come in."""

from dataclasses import dataclass

from sqlalchemy import func, select

from app.db.access_models import Token
from app.db.engine import Db
from app.db.models import Experiment, Group, Viewer
from app.errors import InputError, NotFoundError, StateError
from app.lab import audit, codes, experiments, plans, runs, tokens
from app.lab.installation import Lab
from app.lab.labels import clean_name
from app.lab.tokens import Bearer

_MOST_VIEWERS = 1000
_LONGEST_SEAT = 12


@dataclass(frozen=True)
class Seated:
    viewer: Viewer
    tablet: Token | None

    @property
    def present(self) -> bool:
        return tokens.is_present(self.tablet)


def add(db: Db, experiment: Experiment, seat: str = "", group_id: int | None = None) -> Viewer:
    """To the group that is in the room, unless another is named."""
    count = db.scalar(select(func.count(Viewer.id)).filter_by(experiment_id=experiment.id)) or 0
    if count >= _MOST_VIEWERS:
        raise StateError(f"An experiment takes at most {_MOST_VIEWERS} viewers.")
    if len(seat := clean_name(seat, "The seat")) > _LONGEST_SEAT:
        raise InputError(
            f"The seat is a number or a short label, of at most {_LONGEST_SEAT} characters."
        )
    viewer = Viewer(
        experiment_id=experiment.id,
        group_id=group_id or experiment.groups[-1].id,
        name=f"v{count + 1:02}",
        seat=seat,
    )
    db.add(viewer)
    db.flush()
    return viewer


def get(db: Db, experiment: Experiment, viewer_id: int) -> Viewer:
    viewer = db.get(Viewer, viewer_id)
    if viewer is None or viewer.experiment_id != experiment.id:
        raise NotFoundError("This experiment has no such viewer.")
    return viewer


def at_tablet(db: Db, tablet: Bearer) -> Viewer:
    return db.get_one(Viewer, tablet.viewer_id)


def join(lab: Lab, typed_code: str, seat: str, address: str) -> tuple[Token, str]:
    """Seat a new viewer; or, with a viewer's own code, that viewer at another tablet."""
    with codes.redeeming(lab, "viewer", typed_code, address) as (db, code):
        experiment = experiments.get(db, code.experiment_id)
        if code.viewer_id is None:
            viewer = add(db, experiment, seat)
        else:
            viewer = get(db, experiment, code.viewer_id)
            viewer.group_id, viewer.dismissed = experiment.groups[-1].id, False
            experiments.announce(experiment)
        return tokens.issue(
            db, "viewer", experiment_id=experiment.id, viewer_id=viewer.id, group_id=viewer.group_id
        )


def is_current(db: Db, tablet: Bearer) -> bool:
    """A tablet that was swapped, or whose group has left, may still deliver what it has queued."""
    group = experiments.of_caller(db, tablet).groups[-1]
    return tablet.group_id == group.id and tablet.id not in swapped_tablets(db, group.experiment_id)


def swapped_tablets(db: Db, experiment_id: int) -> set[int]:
    own = select(Token.id, Token.viewer_id).filter_by(experiment_id=experiment_id, role="viewer")
    tablets = db.execute(own.order_by(Token.id)).all()
    newest = {viewer_id: token_id for token_id, viewer_id in tablets}
    return {token_id for token_id, _ in tablets} - {*newest.values()}


def dismiss(db: Db, experiment: Experiment, viewer_id: int) -> None:
    """Sign a viewer's tablets out. Their votes stay."""
    viewer = get(db, experiment, viewer_id)
    viewer.dismissed = True
    audit.note(db, experiment, "Viewer signed out", viewer.name)
    tokens.revoke(db, "viewer", viewer_id=viewer_id)
    experiments.announce(experiment)


def seated(db: Db, experiment: Experiment) -> list[Seated]:
    """Every viewer of the experiment, with their newest tablet."""
    own = (
        select(Token).filter_by(experiment_id=experiment.id, role="viewer").where(tokens.is_valid())
    )
    tablets = {token.viewer_id: token for token in db.scalars(own.order_by(Token.id))}
    everyone = db.scalars(select(Viewer).filter_by(experiment_id=experiment.id).order_by(Viewer.id))
    return [Seated(viewer, tablets.get(viewer.id)) for viewer in everyone]


def in_room(db: Db, experiment: Experiment) -> list[Seated]:
    group_id = experiment.groups[-1].id
    return [
        each
        for each in seated(db, experiment)
        if each.viewer.group_id == group_id and not each.viewer.dismissed
    ]


def start_group(db: Db, experiment: Experiment, *, new_order: bool) -> None:
    """The tablets pass to other people, who must join afresh and so never vote as someone else."""
    runs.require_none_open(db, experiment)
    last = experiment.groups[-1]
    if runs.latest(db, last.id) is None:
        raise StateError(f"Group {last.number} has not seen a session yet.")
    order = plans.add_order(db, experiment) if new_order else last.order
    experiment.groups.append(Group(number=last.number + 1, order=order))
    codes.withdraw(db, experiment.id, "viewer")
    audit.note(db, experiment, "Group begun", f"Group {last.number + 1}, with order {order}")
    experiments.announce(experiment)
