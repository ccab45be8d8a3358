-- One row: a fault of the rows whose life has no rate in the table that the best estimate expects of it.
SELECT count(*), arg_min(@line, line), arg_min(policy_id, line), CASE
    WHEN @needs_sex > 0 AND sex@s IS NULL THEN 'the table differs by sex, and sex@s is empty'
    WHEN floor(entry_age@s) + floor(duration) < if(sex@s = 'F', @women, @men) THEN 'life @life is younger than the table'
END AS fault
FROM policies
WHERE entry_age@s IS NOT NULL AND (@life = 1 OR state IS NULL) AND fault IS NOT NULL
GROUP BY fault
ORDER BY 2;
