"""Speed, size and accuracy, each beside a baseline from the same run. `./run bench [NAME]...` runs them."""
