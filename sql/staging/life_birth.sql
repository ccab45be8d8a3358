-- For each life: its birth or its stated age at entry, and its tables.
coalesce(given_birth_date@s, make_date(given_birth_year@s::INTEGER, 7, 1)) AS birth_date@s,
age_in_months(coalesce(given_birth_date@s, make_date(given_birth_year@s::INTEGER, 7, 1)), issued) / 12
    AS age_by_date@s,
coalesce(given_entry_age@s, snapped(given_age@s - duration)) AS stated_age@s,
$tables[case_no + if(given_sex@s = 'F', 2, 1)] AS tables@s,
