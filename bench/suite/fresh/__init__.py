"""Reads from a newly opened file, measured by rax-fresh in a new process each time."""
