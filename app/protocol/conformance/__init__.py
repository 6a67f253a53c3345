"""Conformance: which of its method's requirements an experiment has met."""

from app.protocol.conformance.facts import Facts, RunFacts, ScreeningFacts, Showing
from app.protocol.conformance.requirements import conformance

__all__ = ["Facts", "RunFacts", "ScreeningFacts", "Showing", "conformance"]
