"""Table files into rates."""
