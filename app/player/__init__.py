"""`evp display`, which uses mpv as the display and talks to the server as the browser does."""
