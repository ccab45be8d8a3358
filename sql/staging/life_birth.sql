-- For each life: its birth or its stated age at entry, and its tables.
coalesce(given_birth_date@s, make_date(given_birth_year@s::INTEGER, 7, 1)) AS birth_date@s,
age_in_months(coalesce(given_birth_date@s, make_date(given_birth_year@s::INTEGER, 7, 1)), aged_on) / 12
    AS age_by_date@s,
coalesce(
    if(starts_tomorrow, given_age@s, NULL), given_entry_age@s + years_before_the_start, snapped(given_age@s - duration)
) AS stated_age@s,
$tables[case_no + if(given_sex@s = 'F', 2, 1)] AS tables@s,
