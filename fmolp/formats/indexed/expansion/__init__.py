"""From an indexed model's families to the columns and rows of an Instance."""
