-- For each life after the first: its columns in policies.
given_alive_@k AS alive_@k,
given_sex@s AS sex@s,
birth_date@s,
entry_age@s,
if(birth_date@s IS NULL, stated_age@s - if(issue_date IS NULL, 0, years_before_the_start), NULL) AS stated_age@s,
