"""Portfolio files into typed rows."""
