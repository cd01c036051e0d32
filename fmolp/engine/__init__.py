"""One method's run: the payoff table, its stages, ties, verification and diagnosis."""
