"""The parts of a description: those that an indexed model declares, and those read back from the arrays."""
