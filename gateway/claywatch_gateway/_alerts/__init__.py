"""Alerts: what raises one, the record of them, and how they reach people."""
