"""MILPs whose answers hold with whole values, and whose optima do not rest on a solver's word alone."""
