"""Soil test results as laboratories and surveys save them."""
