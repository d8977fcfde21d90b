"""A writer for each part of SPEC.md. They check nothing, so they write bad files as readily."""
