"""The tables of ladders and cheapest rungs. Scripts rely on the names of their columns."""

from typing import Any

from app.documents.results.rows import score_row
from app.documents.results.scores.ladder_words import crossover_remark, is_indicative
from app.documents.sheets import Row
from app.stats.analysis import Analysis
from app.stats.labels import VideoFormat
from app.stats.ladders import Rung


def _format_columns(video_format: VideoFormat, prefix: str = "") -> Row:
    return {
        f"{prefix}resolution": video_format.resolution or None,
        f"{prefix}frame_rate": video_format.frame_rate,
    }


def _rung_columns(rung: Rung | None, prefix: str = "") -> Row:
    return {
        f"{prefix}bitrate_kbps": rung.bitrate if rung else None,
        **_format_columns(rung.format if rung else VideoFormat(), prefix),
    }


def rung_rows(analysis: Analysis) -> list[Row]:
    """Return every rung of every ladder, by format, and say whether it is on the hull."""
    return [
        {
            "source": ladder.source,
            "system": ladder.system,
            **_rung_columns(rung),
            **score_row(analysis, rung.score),
            "on_hull": rung in ladder.hull,
        }
        for ladder in analysis.rates.ladders
        for rungs in ladder.by_format.values()
        for rung in rungs
    ]


def crossover_rows(analysis: Analysis) -> list[Row]:
    """Return each change of a ladder's best format."""
    return [
        {
            "source": ladder.source,
            "system": ladder.system,
            **_format_columns(crossover.below, "from_"),
            **_format_columns(crossover.above, "to_"),
            "kind": crossover.kind.value,
            "bitrate_kbps": crossover.bitrate,
            "low_kbps": crossover.low,
            "high_kbps": crossover.high,
            "mos": crossover.mos,
            "indicative": is_indicative(analysis, ladder),
            "remark": crossover_remark(crossover),
        }
        for ladder in analysis.rates.ladders
        for crossover in ladder.crossovers
    ]


def cheapest_rows(analysis: Analysis) -> list[Row]:
    """Return each system's cheapest rung that reaches the target MOS, on each source."""
    return [
        {
            "source": source,
            "system": system,
            "target_mos": analysis.rates.target_mos,
            "reached": rung is not None,
            **_rung_columns(rung),
            "mos": rung.mos if rung else None,
            "ci95": rung.score.ci95 if rung else None,
            "lower_end_reaches": lower_end_reaches,
            "indicative": analysis.panel.is_indicative(rung.score.n) if rung else None,
            **_rung_columns(sure_rung, "sure_"),
            "highest_mos": highest_mos,
        }
        for source, system, rung, lower_end_reaches, sure_rung, highest_mos in (
            analysis.rates.cheapest
        )
    ]


def ladder_sheets(analysis: Analysis) -> dict[str, list[Row]]:
    """Return the workbook's sheets on ladders and cheapest rungs, by title."""
    return {
        "Ladders": rung_rows(analysis),
        "Crossovers": crossover_rows(analysis),
        "Cheapest rungs": cheapest_rows(analysis),
    }


def ladder_fields(analysis: Analysis) -> dict[str, Any]:
    """Return the fields of the JSON document on ladders and cheapest rungs."""
    return {
        "ladders": rung_rows(analysis),
        "crossovers": crossover_rows(analysis),
        "cheapest_rungs": cheapest_rows(analysis),
    }
