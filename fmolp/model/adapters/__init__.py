"""The parts of an Instance from what a Python user already holds: arrays, a PuLP problem or a Pyomo model."""
