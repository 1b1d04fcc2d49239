"""From a MIP to solvers and files, and back. Knows no flights."""
