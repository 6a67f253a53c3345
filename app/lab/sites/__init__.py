"""One test at several labs: what passes between a coordinator and the participants."""
