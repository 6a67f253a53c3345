"""Find the raw clips that an earlier release read otherwise than their names say.

Such a clip keeps how it was read, because a plan and its votes may rest on those frames.
"""

from collections.abc import Iterator
from pathlib import PurePath

from app.media.file_names import RAW_SUFFIXES, read_file_name
from app.media.formats import ClipInfo, FormatHints, rate_text
from app.media.raw_claims import Claims
from app.text import listed


def misreading(name: str, clip: ClipInfo, given: FormatHints) -> str | None:
    """Return a sentence on how a stored clip disagrees with its name, if it does."""
    # Only planar 8 and 10 bits were read then.
    if PurePath(name).suffix.lower() not in RAW_SUFFIXES or clip.samples or given.ignores_name:
        return None
    claims = Claims(read_file_name(name), given, FormatHints())
    sentences = [*claims.open_doubts.values()]
    if not sentences and (others := [*_stated_otherwise(claims, clip)]):
        sentences = [f"Its name says {listed(others, most=len(others))}."]
    return " ".join([f"It is read as {clip.format}.", *sentences]) if sentences else None


def _stated_otherwise(claims: Claims, clip: ClipInfo) -> Iterator[str]:
    video, stated, facts = clip.format, claims.stated, claims.sample_facts
    if stated.width and stated.height and (stated.width, stated.height) != clip.stored_size:
        yield f"{stated.width}×{stated.height}"
    if stated.rate and stated.rate != video.rate:
        yield f"{rate_text(stated.rate)} fps"
    layout = claims.layout(facts.get("chroma", video.chroma), facts.get("depth", video.depth))
    if not layout or layout.name != clip.raw_layout:
        yield str(layout or "another layout")
    if stated.colour and stated.tags.tags[:3] != video.colour.tags[:3]:
        yield stated.colour.upper().replace("BT", "BT.")
    if claims.tags.range == "full" != video.colour.range:
        yield "full range"
    if claims.field_order(video.height) and not (clip.field_order or claims.given.interlace):
        yield "that it is interlaced"
