"""What is said of a run once its program is solved or stopped: its figures, its ties, its prices and its gap."""
