"""The text that a viewer agrees to, and the record of it."""

import hashlib
import secrets

from sqlalchemy import select

from app.db.engine import Db
from app.db.link_models import ConsentText, Link, Station
from app.lab.experiments import experiments
from app.lab.links import links
from app.protocol.wording import station_phrases

_LETTERS = "ABCDEFGHJKMNPQRSTVWXYZ23456789"


def text_for(link: Link) -> str:
    """Return the operator's text, or the supplied one with what this link stores."""
    settings = links.settings_of(link)
    if own := settings.consent_text.strip():
        return own
    say = station_phrases(experiments.wording_of(link.site.experiment).language)
    stored = {
        "stores_votes": True,
        "stores_device": settings.device_check,
        "stores_answers": settings.questions,
        "stores_sight": settings.checks,
        "stores_id": settings.id_parameter or link.secret is None,
        "stores_cookie": True,
    }
    erasure = say["consent_erasure"].replace("{contact}", settings.contact or say["inviter"])
    listed = "\n".join(f"• {say[name]}" for name, applies in stored.items() if applies)
    return "\n\n".join((say["consent_task"], f"{say['stores']}\n{listed}", erasure))


def checksum_of(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def record(db: Db, station: Station) -> None:
    """Keep the text that a viewer has just agreed to, and give them their reference."""
    link, text = station.link, text_for(station.link)
    kept = db.scalar(select(ConsentText).filter_by(link_id=link.id, text=text).limit(1))
    station.consent = kept or ConsentText(link_id=link.id, text=text)
    halves = ("".join(secrets.choice(_LETTERS) for _ in range(4)) for _ in range(2))
    station.reference, station.check_seed = "-".join(halves), secrets.token_hex(16)
