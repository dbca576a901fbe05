"""From Pyomo expressions to an NLP with exact derivatives, and to a black-box evaluator."""
