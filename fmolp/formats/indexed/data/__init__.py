"""An indexed model's data: its tables, and the sets and parameters that are read from them or written out."""
