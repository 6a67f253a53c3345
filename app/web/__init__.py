"""The operator's pages, the API, and the routes for displays and tablets."""
