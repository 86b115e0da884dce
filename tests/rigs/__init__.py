"""What the tests and benchmarks run claywatch on: real servers, processes and files."""
