"""Reservoir operation as Pyomo blocks, solved by IPOPT and by metaheuristics."""
