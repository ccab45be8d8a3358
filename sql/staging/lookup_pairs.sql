-- One row: a row that finds its key in the lookup.
SELECT wanted.row AS wanted_row, lookup_keys.row AS offered_row FROM wanted JOIN lookup_keys USING (key);
