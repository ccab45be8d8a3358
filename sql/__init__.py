"""The SQL of every step, as files that `lifeclose.database` runs."""
