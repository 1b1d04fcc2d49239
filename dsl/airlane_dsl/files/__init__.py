"""Reading the files that a scenario names, as people really save them."""
