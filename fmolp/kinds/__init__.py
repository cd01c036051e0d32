"""A module for each kind of result. It says how that kind is stored, rendered and repeated (see `results.kinds`).

Each imports the reports and the tasks only where it uses them, so that reading a result loads neither.
"""
