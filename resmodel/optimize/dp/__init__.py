"""Dynamic programming for models with one state."""
