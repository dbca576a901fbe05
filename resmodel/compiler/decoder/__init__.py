"""Turns a problem into a program that decodes, repairs and scores a vector of decisions."""
