"""Ways to build and improve a schedule. None of them proves anything."""
