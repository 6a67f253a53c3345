"""Apply a background rule of a running server at once, in the test's own process.

A test that slept and then found nothing changed could not know that the server had looked.
"""

from contextlib import closing

from app.lab.core.installation import Lab
from app.settings import Settings
from tests.support.server import wait_for


def apply_rule(rule, room):
    """Return `rule(lab)`, from a moment at which the room's display counted as connected."""
    lab = Lab(Settings(data=room.server.data, database=room.server.database))

    def is_connected():
        return room.script.get(f"{room.path}/room")["display"]["ready"]

    def attempt():
        # A display that asks for its state is present.
        wait_for(lambda: room.display.state and is_connected(), what="the display")
        result = rule(lab)
        return is_connected() and [result]

    with closing(lab.database.backend):
        (result,) = wait_for(attempt, what="the display to stay connected")
    return result
