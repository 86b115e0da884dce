"""Where readings wait for their receipt, and stay for a while after it."""
