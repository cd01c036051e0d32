"""Benders' decomposition of a MILP in outcome space, whose cuts serve every program. Start at `master`."""
