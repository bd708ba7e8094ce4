"""The cases of `beatbench check`, and their judge."""
