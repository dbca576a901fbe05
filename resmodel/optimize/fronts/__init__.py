"""Two ways to trace the trade-off between objectives."""
