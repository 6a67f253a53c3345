"""Viewers, their tablets and the groups they come in."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass

from sqlalchemy import ColumnElement, exists, func, select

from app.db.access_models import Token
from app.db.engine import Db
from app.db.enums import CodeRole, TokenRole
from app.db.models import Group, Site, Viewer, Vote
from app.db.vote_models import UnfiledVote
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


def _of_site(db: Db, site: Site, viewer_id: int) -> Viewer:
    viewer = db.get(Viewer, viewer_id)
    if viewer is None or viewer.site_id != site.id:
        raise NotFoundError("This site has no such viewer.")
    return viewer


def get(db: Db, site: Site, viewer_id: int) -> Viewer:
    viewer = _of_site(db, site, viewer_id)
    if viewer.deleted and viewer in deleted(db, site):
        raise NotFoundError(f"{viewer.name} has been deleted. The Room page can restore them.")
    return viewer


def at_tablet(db: Db, tablet: Bearer) -> Viewer:
    return db.get_one(Viewer, tablet.viewer_id)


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
    _sign_out(db, site, viewer)
    audit.note_at(db, site, "Viewer signed out", viewer.name)


def delete(db: Db, site: Site, viewer_id: int) -> None:
    """Take a viewer without votes off every list. Nobody else is ever given their name."""
    viewer = get(db, site, viewer_id)
    if viewer.id in with_votes(db, site):
        raise StateError(f"{viewer.name} has voted, and so cannot be deleted. Sign them out.")
    _sign_out(db, site, viewer)
    viewer.deleted = True
    join_codes.withdraw_own(db, viewer.id)
    audit.note_at(db, site, "Viewer deleted", viewer.name)


def _sign_out(db: Db, site: Site, viewer: Viewer) -> None:
    if not viewer.dismissed:
        valid = select(Token.id).filter_by(viewer_id=viewer.id).where(tokens.is_valid())
        viewer.dismissed, viewer.tablets_signed_out = True, [*db.scalars(valid)]
    tokens.revoke(db, TokenRole.VIEWER, viewer_id=viewer.id)
    sites.announce(site)


def restore(db: Db, site: Site, viewer_id: int) -> None:
    """Undo signing out or deleting. The viewer's tablet goes on by itself, without a code."""
    viewer = _of_site(db, site, viewer_id)
    if viewer.dismissed:
        tokens.reinstate(db, TokenRole.VIEWER, viewer.tablets_signed_out or ())
        action = "Deleted viewer restored" if viewer.deleted else "Signing out undone"
        viewer.dismissed, viewer.deleted, viewer.tablets_signed_out = False, False, None
        audit.note_at(db, site, action, viewer.name)
        sites.announce(site)


def put_in_room(site: Site, viewer: Viewer) -> None:
    """Make a viewer one of the present group. A tablet that was signed out stays so."""
    viewer.group_id = site.groups[-1].id
    viewer.dismissed, viewer.deleted, viewer.tablets_signed_out = False, False, None
    sites.announce(site)


def bring_back_on_paper(db: Db, site: Site, viewer_id: int) -> None:
    """Put an earlier viewer in the present group without a tablet, under the same name."""
    viewer = get(db, site, viewer_id)
    if viewer.dismissed or viewer.group_id != site.groups[-1].id:
        put_in_room(site, viewer)
        audit.note_at(db, site, "Viewer brought back on paper", viewer.name)


def _has_votes() -> ColumnElement[bool]:
    return exists().where(Vote.viewer_id == Viewer.id) | exists().where(
        UnfiledVote.viewer_id == Viewer.id
    )


def with_votes(db: Db, site: Site) -> set[int]:
    """Return the ids of the viewers of whom any vote is stored, whether or not it counts."""
    return set(db.scalars(select(Viewer.id).filter_by(site_id=site.id).where(_has_votes())))


def deleted(db: Db, site: Site) -> Sequence[Viewer]:
    query = select(Viewer).filter_by(site_id=site.id, deleted=True).where(~_has_votes())
    return db.scalars(query.order_by(Viewer.id)).all()


def seated(db: Db, site: Site) -> list[Seated]:
    """Return every viewer of the site, with their newest tablet in their present group."""
    query = select(Token).filter_by(site_id=site.id, role=TokenRole.VIEWER).where(tokens.is_valid())
    tablets = {
        (token.viewer_id, token.group_id): token for token in db.scalars(query.order_by(Token.id))
    }
    # A vote that was on its way when its viewer was deleted brings them back into the lists.
    listed = select(Viewer).filter_by(site_id=site.id).where(~Viewer.deleted | _has_votes())
    return [
        Seated(viewer, tablets.get((viewer.id, viewer.group_id)))
        for viewer in db.scalars(listed.order_by(Viewer.id))
    ]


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
