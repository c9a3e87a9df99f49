"""The look-up core, in C, and how it is built and loaded. docs/core.md explains it."""
