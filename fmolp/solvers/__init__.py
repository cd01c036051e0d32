"""One LP or MILP, solved and proved. Nothing here knows of objectives or methods."""
