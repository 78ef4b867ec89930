"""Transports fields along a flow, and reads and draws the results."""
