"""Viewers, their tablets and the groups they come in."""

from contextlib import nullcontext
from dataclasses import dataclass

from sqlalchemy import func, select

from app.db.access_models import Token
from app.db.engine import Db
from app.db.enums import CodeRole, TokenRole
from app.db.models import Group, Site, Viewer
from app.errors import InputError, NotFoundError, StateError
from app.lab.auth import join_codes, tokens
from app.lab.auth.tokens import Bearer
from app.lab.core import audit
from app.lab.core.installation import Lab
from app.lab.experiments import sites
from app.lab.planning import planning
from app.lab.runs import runs
from app.text import clean_name

_MOST_VIEWERS = 1000
_LONGEST_SEAT = 12


@dataclass(frozen=True)
class Seated:
    viewer: Viewer
    tablet: Token | None

    @property
    def present(self) -> bool:
        return tokens.is_present(self.tablet)


def add(db: Db, site: Site, seat: str = "", group_id: int | None = None) -> Viewer:
    """Add a viewer to the group that is in the room, unless another is named."""
    count = db.scalar(select(func.count(Viewer.id)).filter_by(site_id=site.id)) or 0
    if count >= _MOST_VIEWERS:
        raise StateError(f"A site takes at most {_MOST_VIEWERS} viewers.")
    if len(seat := clean_name(seat, "The seat")) > _LONGEST_SEAT:
        raise InputError(
            f"The seat is a number or a short label, of at most {_LONGEST_SEAT} characters."
        )
    viewer = Viewer(
        site_id=site.id,
        group_id=group_id or site.groups[-1].id,
        name=f"v{count + 1:02}",
        seat=seat,
    )
    db.add(viewer)
    db.flush()
    return viewer


def get(db: Db, site: Site, viewer_id: int) -> Viewer:
    viewer = db.get(Viewer, viewer_id)
    if viewer is None or viewer.site_id != site.id:
        raise NotFoundError("This site has no such viewer.")
    return viewer


def at_tablet(db: Db, tablet: Bearer) -> Viewer:
    return db.get_one(Viewer, tablet.viewer_id)


def join(lab: Lab, typed_code: str, seat: str, address: str) -> tuple[Token, str]:
    """Seat a new viewer; or, with a viewer's own code, that viewer at another tablet."""
    with join_codes.redeeming(lab, CodeRole.VIEWER, typed_code, address) as (db, code):
        site = db.get_one(Site, code.site_id)
        if code.viewer_id is None:
            viewer = add(db, site, seat)
        else:
            viewer = get(db, site, code.viewer_id)
            viewer.group_id, viewer.dismissed = site.groups[-1].id, False
            sites.announce(site)
        return tokens.issue(
            db, TokenRole.VIEWER, site_id=site.id, viewer_id=viewer.id, group_id=viewer.group_id
        )


def is_current(db: Db, tablet: Bearer) -> bool:
    """Tell whether a tablet is still its viewer's, in the group that is in the room.

    One that is not may still deliver the votes that it has queued.
    """
    group = sites.of_caller(db, tablet).groups[-1]
    return tablet.group_id == group.id and tablet.id not in swapped_tablets(db, group.site_id)


def swapped_tablets(db: Db, site_id: int) -> set[int]:
    """Return the tokens whose viewers have since moved to another tablet."""
    query = select(Token.id, Token.viewer_id).filter_by(site_id=site_id, role=TokenRole.VIEWER)
    tablets = db.execute(query.order_by(Token.id)).all()
    newest = {viewer_id: token_id for token_id, viewer_id in tablets}
    return {token_id for token_id, _ in tablets} - {*newest.values()}


def dismiss(db: Db, site: Site, viewer_id: int) -> None:
    """Sign a viewer's tablets out. Their votes stay."""
    viewer = get(db, site, viewer_id)
    viewer.dismissed = True
    audit.note_at(db, site, "Viewer signed out", viewer.name)
    tokens.revoke(db, TokenRole.VIEWER, viewer_id=viewer_id)
    sites.announce(site)


def seated(db: Db, site: Site) -> list[Seated]:
    """Return every viewer of the site, with their newest tablet."""
    query = select(Token).filter_by(site_id=site.id, role=TokenRole.VIEWER).where(tokens.is_valid())
    tablets = {token.viewer_id: token for token in db.scalars(query.order_by(Token.id))}
    everyone = db.scalars(select(Viewer).filter_by(site_id=site.id).order_by(Viewer.id))
    return [Seated(viewer, tablets.get(viewer.id)) for viewer in everyone]


def in_room(db: Db, site: Site) -> list[Seated]:
    """Return the viewers of the present group who have not been signed out."""
    group_id = site.groups[-1].id
    return [
        member
        for member in seated(db, site)
        if member.viewer.group_id == group_id and not member.viewer.dismissed
    ]


def _site_to_regroup(db: Db, site_id: int) -> Site:
    """Return the site, if its next group may begin."""
    site = sites.by_id(db, site_id)
    sites.require_no_open_run(db, site)
    last = site.groups[-1]
    if runs.latest(db, last.id) is None:
        raise StateError(f"Group {last.number} has not seen a session yet.")
    return site


def start_group(lab: Lab, site_id: int, actor: str | None, *, new_order: bool) -> None:
    """Begin the next group. Its viewers must join afresh, so none votes as someone else."""
    with lab.read() as db:
        site = _site_to_regroup(db, site_id)
    drawing = planning.new_order(lab, site.experiment_id) if new_order else nullcontext()
    with drawing as publish_order, lab.write(actor) as db:
        site = _site_to_regroup(db, site_id)
        last = site.groups[-1]
        order = publish_order(db) if publish_order else last.order
        site.groups.append(Group(number=last.number + 1, order=order))
        join_codes.withdraw(db, site.id, CodeRole.VIEWER)
        audit.note_at(db, site, "Group begun", f"Group {last.number + 1}, with order {order}")
        sites.announce(site)
