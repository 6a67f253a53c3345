"""Viewing by link: links, and the stations of the viewers who open them."""
