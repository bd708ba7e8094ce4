"""The cases of `beatbench check`, and how they are judged."""
