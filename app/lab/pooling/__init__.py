"""One test at several sites: what passes between them, and how their votes are pooled."""
