"""Which overrulings of the screening hold for the votes that count now.

An overruling is about a person in one set of votes. In another set it holds only for the same
person. Otherwise it is set aside, and holds again if its own set comes back.
"""

from dataclasses import dataclass
from functools import cache

from sqlalchemy import select

from app.db.engine import Db
from app.db.models import Experiment
from app.db.result_models import Overruling, Submission
from app.lab.results.same_viewer import SetComparison
from app.lab.votes import submissions
from app.stats.ratings import ViewerName
from app.stats.screening import Overrule
from app.text import counted

_REMEDY = "An operator can apply it again, or forget it, on the Results page."


@dataclass(frozen=True)
class Review:
    holding: list[Overruling]
    set_aside: list[Overruling]
    """Those about a set that another has replaced. Both lists have the oldest first."""

    @property
    def overrules(self) -> dict[ViewerName, Overrule]:
        return _latest(self.holding)

    @property
    def undecided(self) -> dict[ViewerName, Overrule]:
        """Those that are set aside, for names on which the operator has not decided since."""
        decided = self.overrules
        latest = _latest(self.set_aside)
        return {viewer: overrule for viewer, overrule in latest.items() if viewer not in decided}

    def warnings(self, *, shared: bool) -> list[str]:
        """Say what is set aside. Results that are `shared` with the sites name no person."""
        if shared and self.undecided:
            return [
                f"The coordinator made {counted(len(self.undecided), 'overruling')} of the "
                "screening for sets of votes that have since been replaced. None is applied."
            ]
        return [
            f"The overruling that {'rejected' if overrule.rejected else 'accepted'} {viewer} "
            f"(“{overrule.reason}”) is set aside. It was made for another set of votes, and the "
            f"present set does not show that this name is the same person. {_REMEDY}"
            for viewer, overrule in self.undecided.items()
        ]


def viewer_of(overruling: Overruling) -> ViewerName:
    return ViewerName(overruling.viewer, overruling.site)


def _latest(rows: list[Overruling]) -> dict[ViewerName, Overrule]:
    return {viewer_of(row): Overrule(row.rejected, row.reason) for row in rows}


def review(db: Db, experiment: Experiment) -> Review:
    """Sort the overrulings. Call this in a child process, as it may compare sets of votes.

    One is in neither list while its site's votes are withdrawn, or set aside and switched out.
    """
    found = Review([], [])
    stored = select(Overruling).filter_by(experiment_id=experiment.id).order_by(Overruling.id)
    if not (rows := db.scalars(stored).all()):
        return found
    current = {sent.site: sent for sent in submissions.current(db, experiment)}
    switched_out = {site.name for site in experiment.sites if not site.included}

    @cache
    def comparison(submission_id: int, present: Submission) -> SetComparison:
        return SetComparison(db.get_one(Submission, submission_id), present)

    for row in rows:
        present = current.get(row.site)
        if row.submission_id is None:
            if present is None:
                found.holding.append(row)
        elif present and comparison(row.submission_id, present).is_same_person(row.viewer):
            found.holding.append(row)
        elif present and row.site not in switched_out:
            found.set_aside.append(row)
    return found
