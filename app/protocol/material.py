"""What the planner is given."""

from app.protocol.options import ListedPair, PlanOptions
from app.protocol.sources import Source

__all__ = ["ListedPair", "PlanOptions", "Source"]
