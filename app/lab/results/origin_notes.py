"""The notes that say where an experiment's votes came from, and what viewers were shown."""

from collections.abc import Iterator

from app.db.models import Experiment
from app.documents.results.results import Note
from app.lab.clips.clips import bitstream_kbps, companions_of
from app.lab.clips.companions.md5_checks import Md5State, check_md5
from app.lab.clips.roles import is_tested
from app.lab.planning import plans
from app.lab.planning.plan_stimuli import labels_of
from app.lab.results.dataset import Dataset
from app.lab.results.voting_notes import voting_notes
from app.lab.votes.link_record import LinkRecord
from app.lab.votes.site_record import RunRecord
from app.protocol.wording import LANGUAGES, Wording
from app.text import counted, plural, site_title


def origin_notes(experiment: Experiment, dataset: Dataset, *, shared: bool) -> list[Note]:
    return [
        *_wording_notes(dataset),
        *_plan_notes(experiment),
        *voting_notes(dataset),
        *_submission_notes(dataset, shared=shared),
    ]


def _bitrate_notes(experiment: Experiment) -> Iterator[Note]:
    clips = [clip for clip in experiment.clips if clip.recipe and clip.system and is_tested(clip)]
    stated = sum(clip.bitrate_kbps is not None for clip in clips)
    unknown = sum(labels_of(clip).bitrate_kbps is None for clip in clips)
    coded = sum(clip.bitrate_kbps is None and bool(bitstream_kbps(clip)) for clip in clips)
    if coded:
        stimuli = counted(coded, "stimulus", "stimuli")
        yield "Bitrates", f"For {stimuli}, it is the bitstream's size over the clip's duration."
    if measured := len(clips) - stated - unknown - coded:
        stimuli = counted(measured, "stimulus", "stimuli")
        yield "Bitrates", f"For {stimuli}, none was stated, so it is that of the clip's file."
    if stated:
        stimuli = counted(stated, "stimulus", "stimuli")
        yield "Bitrates", f"For {stimuli}, it is as stated in the clip's label or name."
    if unknown:
        stimuli = counted(unknown, "stimulus", "stimuli")
        yield "Bitrates", f"For {stimuli}, none was stated, and the clip's file gives none."


def _md5_notes(experiment: Experiment) -> Iterator[Note]:
    planned = [clip for clip in experiment.clips if clip.recipe]
    states = [check_md5(companions_of(clip), clip.md5).state for clip in planned]
    clips = counted(len(planned), "planned clip")
    if verified := states.count(Md5State.VERIFIED):
        yield "MD5", f"The given MD5s are right for {verified} of {clips}."
    if wrong := states.count(Md5State.WRONG):
        yield "MD5", f"A given MD5 is wrong for {wrong} of {clips}."


def _plan_notes(experiment: Experiment) -> list[Note]:
    if (plan := experiment.plan) is None:
        return []
    departures = plans.departures_of(experiment)
    return [
        ("Stabilisation ranked by", plan.ranked_by or "nothing: drawn at random")
        if experiment.method.stabilisation_cells
        else ("Letters", "They are the plan's. Each viewer saw them in an order of their own."),
        ("Votes counted", "Each viewer's last vote on a slot of a scored cell."),
        *_bitrate_notes(experiment),
        *_md5_notes(experiment),
        *(("Warning", warning) for warning in plan.warnings),
        *(
            ("Deviation" if deviation in departures else "Allowed by the method", deviation.text)
            for deviation in plan.deviations
        ),
        *(
            ("Conversion", f"{conversion} ({', '.join(names)})")
            for conversion, names in plans.conversions(experiment).items()
        ),
    ]


def _wording_notes(dataset: Dataset) -> Iterator[Note]:
    """Name the wording of each run, at every site that did not always use the supplied English."""
    for site, record in dataset.records.items():
        if all(run.wording == Wording() for run in record.runs):
            continue
        runs_by_wording: dict[str, list[RunRecord]] = {}
        for run in record.runs:
            edits = ", ".join(run.wording.edits)
            wording = LANGUAGES[run.wording.language] + (
                f", with edits to {edits}" if edits else ""
            )
            runs_by_wording.setdefault(wording, []).append(run)
        for wording, runs in runs_by_wording.items():
            if isinstance(record, LinkRecord):
                viewers = counted(len({run.group for run in runs}), "viewer")
                yield f"Wording by link, {viewers}", wording
            else:
                numbers = f"{plural(len(runs), 'run')} {', '.join(str(run.number) for run in runs)}"
                yield f"Wording at {site_title(site)}, {numbers}", wording


def _submission_notes(dataset: Dataset, *, shared: bool) -> Iterator[Note]:
    sites_by_origin: dict[str, list[str]] = {}
    for submission in dataset.submissions:
        # A sheet's origin quotes its file's name and its headings, which may name people.
        is_private = shared and not submission.fingerprint
        origin = "a sheet of votes" if is_private else submission.origin
        sites_by_origin.setdefault(origin, []).append(submission.site)
    for origin, sites in sites_by_origin.items():
        yield f"Votes of {', '.join(sites)}" if all(sites) else "Votes from", origin
