"""Road sites: what each one is, its assessment from stored readings, and its report."""
