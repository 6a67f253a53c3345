"""The built-in methods whose cells follow a fixed timeline, and so can be shown in a room."""

from app.protocol.built_in import METHODS

TIMED = {name: method for name, method in METHODS.items() if not method.viewed_at_will}
