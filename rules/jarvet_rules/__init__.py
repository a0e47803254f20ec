"""What jarvet looks for: TOML data, its schema and its loader. No analysis lives here."""
