"""The built-in metrics, by which a study judges plans."""
