"""The LPG supply network: its data, its model, its plan as tables, and a generator."""
