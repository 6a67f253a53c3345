"""Choose the clips that a site is given with each block of the plan."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import aliased

from app.db.engine import Db
from app.db.models import Clip, Experiment
from app.lab.clips import clips
from app.lab.clips.clips import info_of
from app.lab.clips.validation import ClipEntry, assess
from app.lab.experiments import experiments
from app.lab.planning import plans
from app.media.matching import Recipe


def may_be_handed_over(experiment: Experiment) -> ColumnElement[bool]:
    """Match the planned clips, and those that were left out when the first block was planned."""
    planned = aliased(Clip)
    sources = select(planned.source).where(
        planned.experiment_id == experiment.id, planned.recipe.is_not(None)
    )
    last_clip_id = (experiment.plan.last_clip_id if experiment.plan else None) or 0
    is_left_out = Clip.info.is_not(None) & Clip.source.in_(sources) & (Clip.id <= last_clip_id)
    return (Clip.experiment_id == experiment.id) & (Clip.recipe.is_not(None) | is_left_out)


def by_block(db: Db, experiment: Experiment) -> list[list[Clip]]:
    """Return for each block the clips that a site needs for it, and for no earlier block."""
    plan, first_block = plans.required(experiment), dict[int, int]()
    for recipe in plan.recipes:
        first_block.setdefault(recipe.clip_id, recipe.block)
    candidates = db.scalars(select(Clip).where(may_be_handed_over(experiment)).order_by(Clip.id))
    by_number, by_source = defaultdict(list), defaultdict(list)
    for clip in candidates:
        by_number[first_block.get(clip.id)].append(clip)
        if first_block.get(clip.id, 1) == 1 or clip.id <= (plan.last_clip_id or 0):
            by_source[clip.source].append(clip)
    recipes, planned = plans.recipes(db, experiment, 1), set(by_number[1])
    for of_source in by_source.values():
        by_number[1] += _left_out(experiment, of_source, planned, recipes)
    return [sorted(by_number[block.number], key=lambda clip: clip.id) for block in plan.blocks]


def _left_out(
    experiment: Experiment,
    of_source: Sequence[Clip],
    planned: set[Clip],
    recipes: Mapping[tuple[str, str], Recipe],
) -> list[Clip]:
    """Return the clips of one source that the first block left out, and that still go with it.

    They had a say in the source's colour tags, which an older release works out from them. One
    that has been replaced or relabelled since stays here, if it would give other recipes there.
    """
    if planned.issuperset(of_source) or planned.isdisjoint(of_source):
        return []
    usable = _recipes_from(experiment, of_source)
    handed = [clip for clip in of_source if clip in planned or clip not in usable]
    expected = {clip: recipes[clip.source, clip.condition] for clip in handed if clip in planned}
    if _recipes_from(experiment, handed) != expected:
        return []
    return [clip for clip in handed if clip not in planned]


def _recipes_from(experiment: Experiment, of_source: Sequence[Clip]) -> dict[Clip, Recipe]:
    entries = {
        ClipEntry(clip.name, Path(clip.path), clips.labels_of(clip), info_of(clip)): clip
        for clip in of_source
    }
    seconds = experiments.plan_options(experiment).clip_seconds(experiment.method)
    return {entries[entry]: recipe for entry, recipe in assess([*entries], seconds).recipes.items()}
