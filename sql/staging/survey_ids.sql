-- One row. Equal hashes only send the ids on to the exact search for repeats.
SELECT
    count(DISTINCT hash(text)) < count(*) AS may_repeat,
    bool_or(NOT regexp_full_match(text, '[!-~]([ -~]*[!-~])?')) AS may_be_padded,
    min(line) FILTER (strlen(text) > $longest AND length(text) > $longest) AS too_long
FROM (SELECT line, @text AS text FROM cells)
WHERE text IS NOT NULL;
