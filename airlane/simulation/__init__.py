"""`simulate`: what a schedule is worth with short notice, more traffic, and entries that are off."""
