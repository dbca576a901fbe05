"""Proofs: how good a schedule can be at best, and that there is none."""
