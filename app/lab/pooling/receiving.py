"""The coordinator's side: taking in a site's package, whole or not at all."""

from collections import Counter

from app.db.engine import Db
from app.db.models import Experiment, Site
from app.db.result_models import Submission
from app.errors import InputError, StateError
from app.lab import plans, sites, stored
from app.lab.labels import clean_name
from app.lab.pooling import stimuli, submissions
from app.lab.pooling.fingerprint import digest_of, essentials_of, require_same
from app.lab.pooling.packages import SitePackage
from app.lab.pooling.site_record import SiteRecord
from app.protocol.methods import method_named


def receive(
    db: Db, experiment: Experiment, package: SitePackage, sender: Site | None = None
) -> submissions.Outcome:
    """Without a `sender`, it is from the site that it names."""
    site = sender or sites.named(experiment, package.site)
    if site is None:
        raise InputError(f"This package is from “{package.site}”, which is not a site here.")
    if site.name != package.site:
        raise InputError(f"This package is from “{package.site}”, not from “{site.name}”.")
    require_same(essentials_of(db, experiment), package.test)
    _check(db, experiment, package.record)
    scored = [vote for vote in package.record.votes if not vote.left_out]
    return submissions.store(
        db,
        experiment,
        Submission(
            site=site.name,
            origin=f"its own installation, {clean_name(package.made_by, 'The version')}; "
            f"fingerprint {package.fingerprint[:12]}, the same as here",
            digest=digest_of(package.record),
            viewer_count=len({vote.viewer for vote in scored}),
            vote_count=len(scored),
            votes={},
            fingerprint=package.fingerprint,
            record=stored.dump(package.record),
            made_at=package.made_at,
        ),
    )


def _check(db: Db, experiment: Experiment, record: SiteRecord) -> None:
    """The fingerprint vouches for the plan. This holds the record against it."""
    if not record.votes:
        raise StateError("The package holds no votes.")
    method, shown = method_named(experiment.method), stimuli.shown(experiment)
    scored = set(stimuli.scored(plans.sessions(db, experiment, order=1)))
    if len(runs := {run.number for run in record.runs}) < len(record.runs):
        raise InputError("The package has two runs with the same number.")
    played = set()
    for run in record.runs:
        for each in run.presentations:
            clips = [(each.source, condition) for condition in each.conditions]
            if len(clips) != method.stimuli_a_cell or not all(clip in shown for clip in clips):
                raise InputError(f"{run.title()}, cell {each.cell} is not a cell of this plan.")
            against = clips.pop(0)[1] if method.preference else None
            played |= {
                (run.number, each.cell, slot, *clip, against)
                for slot, clip in zip(method.slots, clips, strict=True)
            }
    counting = Counter(
        (vote.viewer, vote.run, vote.cell, vote.slot) for vote in record.votes if not vote.left_out
    )
    for vote in record.votes:
        stimulus, fault = shown.get((vote.source, vote.condition)), ""
        other = shown.get((vote.source, vote.against or vote.condition))
        place = vote.run, vote.cell, vote.slot, vote.source, vote.condition, vote.against
        if vote.run not in runs or stimulus is None or other is None:
            fault = "is not part of this test"
        elif vote.left_out:
            continue
        elif vote.score not in method.scale.scores:
            fault = "is off the scale"
        elif place not in played:
            fault = "is not on the clip that was shown there"
        elif vote.role != "scored" or stimulus not in scored:
            fault = "is counted, though its cell is not scored"
        elif counting[vote.viewer, vote.run, vote.cell, vote.slot] > 1:
            fault = "is counted twice"
        if fault:
            raise InputError(
                f"The vote of {vote.viewer} in run {vote.run} on {vote.cell}{vote.slot} {fault}."
            )
