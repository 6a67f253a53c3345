"""Read what is stored of a viewer's answers and checks."""

from app.db.link_models import Station
from app.lab.core import serialization
from app.protocol.links.checks import CheckResults
from app.protocol.links.questionnaire import Answer


def answers_of(station: Station) -> dict[str, Answer]:
    """Return the answers by their questions' texts. There are none once they are erased."""
    return dict(station.answers or {})


def checks_of(station: Station) -> CheckResults:
    return serialization.load(CheckResults, station.checks or {})
