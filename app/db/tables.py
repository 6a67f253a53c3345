"""Every table, wherever it is declared."""

from app.db import (
    access_models,
    delivery_models,
    link_models,
    measure_models,
    media_models,
    models,
    result_models,
    site_models,
    vote_models,
)
from app.db.base import Base

__all__ = [
    "METADATA",
    "access_models",
    "delivery_models",
    "link_models",
    "measure_models",
    "media_models",
    "models",
    "result_models",
    "site_models",
    "vote_models",
]
METADATA = Base.metadata
