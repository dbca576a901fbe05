"""Results as files, plots, pages and text for the terminal."""
