"""Votes from tablets, paper and other sites, and the rules for which of them count."""
