"""What the parts of the search share: groups of flights, their bounds, and pools of options."""
