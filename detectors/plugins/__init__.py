"""What makes a function a detector: the decorators, its parameters and the hash of its code."""
