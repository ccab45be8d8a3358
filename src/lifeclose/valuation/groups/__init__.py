"""Group reserves, which share no valuation code with the engine, and their reconciliation."""
