"""The built-in shapes. Each takes a distance, from 0 at the best end of a membership to 1 at its worst."""
