"""The built-in methods, shapes and fuzzy-data rules, one a file, written on the public API alone."""
