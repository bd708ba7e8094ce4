"""The supervised child process in which a detector runs."""
