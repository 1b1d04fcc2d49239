"""Which two options cannot both be taken, for whatever reason."""
