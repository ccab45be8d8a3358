-- For each life after the first: its columns in policies.
given_alive_@k AS alive_@k,
given_sex@s AS sex@s,
birth_date@s,
entry_age@s,
if(birth_date@s IS NULL, stated_age@s, NULL) AS stated_age@s,
