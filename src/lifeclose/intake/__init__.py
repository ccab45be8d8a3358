"""Config, portfolio and table files into typed values."""
