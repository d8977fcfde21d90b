"""Writes the conformance files of SPEC.md. It shares no code with rax's libraries."""
