"""The solving strategy: which model to build, and how to prove its optimum."""
