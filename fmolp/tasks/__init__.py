"""The verbs: compare, solve, front, check, audit, conform, export and generate."""
