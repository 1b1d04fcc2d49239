"""`auto`: finds which small MIPs prove the optimum of a `Problem`. It knows no scenario or geometry."""
