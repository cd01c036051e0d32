"""The built-in fuzzy-data rules. Each is written so that the corners may be arrays."""
