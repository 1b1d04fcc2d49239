"""Scripts that write generated files. They are not in the wheel."""
