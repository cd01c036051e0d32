"""Instance files in TOML and JSON, and the algebra in them."""
