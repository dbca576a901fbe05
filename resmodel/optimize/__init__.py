"""The solvers, the audit of their answers, and the result."""
