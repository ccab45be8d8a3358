"""The workspace: archive, ledger and finished runs."""
