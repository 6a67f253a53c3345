"""The example experiments behind evp demo."""
