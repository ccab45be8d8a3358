"""Sizes past which input is refused at once."""

MAX_LIVES = 6
MAX_AGE = 130
MAX_YEARS = 130
MAX_COLUMNS = 1_000
MAX_CELL_CHARACTERS = 10_000
MAX_SMALL_FILE_BYTES = 20_000_000
MAX_UNPACKED_BYTES = 2_000_000_000
# An amount times its count. Beyond it a double no longer holds whole units, nor `exact_sum` a reserve.
MAX_AMOUNT = 1e15
