"""Aircraft, routes from airports, and changes to part of a flight. Only scenarios with these import it."""
