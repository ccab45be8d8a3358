-- One row: a part of a member of today's close, in a catalog of its own so that its terms can be changed.
ATTACH IF NOT EXISTS ':memory:' AS note;
CREATE OR REPLACE TABLE note.policies AS FROM policies WHERE state IS NOT NULL;
