"""The tables of an LPG network."""
