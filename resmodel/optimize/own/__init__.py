"""Users' own algorithms: finding installed ones, guarding a run, and telling and sending their code."""
