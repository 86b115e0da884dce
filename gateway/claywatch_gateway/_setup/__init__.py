"""Write a gateway's first settings, and check that they work."""
