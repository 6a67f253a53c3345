"""What the planner is given."""

from app.protocol.options import PlanOptions

__all__ = ["PlanOptions"]
