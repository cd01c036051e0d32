"""The files that solvers read and write: MPS, MOP, LP and VLP."""
