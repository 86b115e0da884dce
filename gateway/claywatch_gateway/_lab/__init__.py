"""Lab tube tests: what each one is, its live fit, and its report."""
