"""EVP Lab. The Python modules are private; docs/commands.md lists the public surface."""
