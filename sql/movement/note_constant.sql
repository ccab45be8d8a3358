-- Give the rows of one source, or of one of its parts, the constant that the previous config had.
UPDATE note.policies SET @column = $old
WHERE @column = $new AND starts_with(policy_id, $source)
    AND line IN (SELECT line FROM with_parts('note.policies') WHERE part IS NOT DISTINCT FROM coalesce($part, part));
