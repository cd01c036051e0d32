"""Many runs: planning them, storing each, and carrying them out on one machine or several."""
