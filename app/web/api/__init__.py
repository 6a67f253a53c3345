"""The public API under /api/v1. Its routes and fields may be added to, and never changed."""
