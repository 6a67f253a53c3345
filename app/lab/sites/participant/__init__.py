"""A participant's side: joining a test, fetching its clips and sending the votes."""
