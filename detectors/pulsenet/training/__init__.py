"""What `train.py` needs beyond the training code of `beatnet`."""
