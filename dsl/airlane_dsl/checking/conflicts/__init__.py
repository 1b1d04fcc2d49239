"""The flights on routes that come too close. Start at `encounters.py`."""
