"""A user's query on a database: checked by a parser, run so that it cannot write, and streamed to a file."""
