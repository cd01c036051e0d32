"""Random models of the field's shapes, against an exact oracle."""
