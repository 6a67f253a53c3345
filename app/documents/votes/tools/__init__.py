"""The exports of other tools. Each becomes a grid that knows its origin."""
