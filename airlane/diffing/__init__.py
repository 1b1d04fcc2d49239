"""`diff`: two schedules or two optima side by side, with who gains and who loses."""
