"""A model's description: as tables, as text for a terminal, and as a paper's nomenclature and equations."""
