"""Readings into the store from people's files, and out again."""
