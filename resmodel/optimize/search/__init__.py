"""Searches that know nothing of water: they see a box, scores, and which decisions follow each other."""
