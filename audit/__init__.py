"""Earlier runs computed again from the archive, and compared."""
