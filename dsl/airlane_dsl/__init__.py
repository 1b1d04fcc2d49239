"""What a scenario means: its language, its data files, and the check of a schedule."""
