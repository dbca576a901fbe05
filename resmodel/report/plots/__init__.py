"""Results as matplotlib figures. It is slow to import, so this is imported only to draw."""
