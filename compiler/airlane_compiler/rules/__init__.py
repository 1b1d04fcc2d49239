"""Rules and costs: from expressions to tables over options, and to linear rows across flights."""
