"""An option is a flight, a path and a tick. These are all that a schedule may use, with their costs."""
