"""The steps of a valuation, shared by the command line, the Python API and the flows."""
