"""The immutable problem: instances, fuzzy numbers, memberships and defuzzifying. No files and no solver."""
