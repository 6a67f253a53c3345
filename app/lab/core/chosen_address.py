"""The address that the operator has chosen for links, QR codes and invitations.

It is in a file and not in the database, so that a backup does not carry it to another machine.
"""

from app.db.engine import Db
from app.lab.core import audit
from app.lab.core.installation import Lab

_FILE = "address.txt"


def read(lab: Lab) -> str:
    """Return one of the machine's own numbers, a whole URL, or nothing."""
    try:
        return (lab.data / _FILE).read_text("ascii", "replace").strip()
    except FileNotFoundError:
        return ""


def keep(lab: Lab, db: Db, choice: str) -> None:
    if choice != read(lab):
        draft = lab.data / f"{_FILE}.new"
        draft.write_text(choice, "ascii")
        draft.replace(lab.data / _FILE)
        audit.note(db, None, "Address chosen", choice or "Left to the server")
