"""A row for each viewer by link, for the workbook and the Playback page."""

from collections import Counter, defaultdict

from app.documents.sheets import Row
from app.lab.votes.link_record import LinkRecord
from app.lab.votes.site_record import PresentationRecord
from app.protocol.playback import CUT_SHORT
from app.text import listed

VIEWERS_SHEET = "Viewers by link"


def viewer_rows(record: LinkRecord) -> list[Row]:
    """Return the rows. Scripts rely on the columns' names."""
    showings: dict[int, list[PresentationRecord]] = defaultdict(list)
    for run in record.runs:
        showings[run.group] += run.presentations
    votes = Counter(vote.viewer for vote in record.scored_votes)
    rows: list[Row] = []
    for group, viewer in record.viewers.items():
        evidence = [one.evidence for one in showings[group] if one.is_last and one.evidence]
        screens = (f"{one.screen.width}×{one.screen.height}" for one in evidence if one.screen)
        scales = [one.scale for one in evidence if one.scale]
        rows.append(
            {
                "viewer": viewer.name,
                "link": viewer.link,
                "delivery": viewer.delivery,
                "sizing": viewer.sizing,
                "stage": str(viewer.stage),
                "seen_whole": sum(one.reached_the_vote for one in showings[group]),
                "interrupted": sum(CUT_SHORT in one.faults for one in showings[group]),
                "scored_votes": votes[viewer.name],
                "not_shown_faithfully": record.unfaithful_votes[viewer.name],
                "screens": listed(dict.fromkeys(screens)),
                "lowest_scale": min(scales, default=None),
                "highest_scale": max(scales, default=None),
                **{f"self-reported: {item}": said for item, said in viewer.self_reported.items()},
            }
        )
    return rows
