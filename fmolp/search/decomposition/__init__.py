"""The decomposing engine: column generation in outcome space."""
