"""What is learnt from one or more solves."""
