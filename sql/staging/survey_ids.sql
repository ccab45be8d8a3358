-- One row: an id. One that is not plain may be padded, or too long.
SELECT
    @hash AS hash,
    ascii(text) > 32 AND ascii(text[-1]) > 32 AND strlen(text) = length(text) AND strlen(text) < 1000 AS is_plain
FROM (SELECT *, @text AS text FROM cells)
WHERE text IS NOT NULL;
