"""All that the author of a method, a shape or a fuzzy-data rule touches."""
