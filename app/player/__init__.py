"""evp display: mpv as the display, speaking to the server as the browser's page does."""
