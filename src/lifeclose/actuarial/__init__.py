"""Tables, contracts, the recursion and loss distributions: arrays in, arrays out."""
