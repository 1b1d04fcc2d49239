"""Rules between two flights, as conflicts between their options."""
