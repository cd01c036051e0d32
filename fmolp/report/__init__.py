"""Tables, figures and pages. Reads results and never solves."""
