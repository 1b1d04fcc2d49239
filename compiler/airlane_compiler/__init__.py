"""From a scenario to a MIP, and from the values of its columns back to a schedule."""
