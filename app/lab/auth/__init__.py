"""Who may do what: operator accounts, tokens, join codes and limits on guessing."""
