"""Pictures: their true sample values, read as they are displayed."""
