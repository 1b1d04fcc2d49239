"""A bound and reduced costs from Lagrange multipliers, without an LP."""
