"""File formats, each to or from an Instance."""
