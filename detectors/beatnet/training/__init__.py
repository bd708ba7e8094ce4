"""How the weights are made: `corpus` reads the records, `windows` varies them, and `fitting` needs PyTorch."""
