"""Indexed models: sets, parameters and sums as papers write them, with the data in tables."""
