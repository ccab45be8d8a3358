-- The same as notes.sql, for each life.

WHEN has_sex@s AND bad_sex@s
THEN ('sex@s', 'is neither M nor F, and is ignored since the basis does not differ by sex')

WHEN has_entry_age@s AND given_entry_age@s <> entry_age@s AND NOT starts_tomorrow
THEN ('entry_age@s', 'is replaced by the age that the birth or the age_rule of the basis gives')

WHEN has_entry_age@s AND p.most_lives < @k
THEN ('entry_age@s', 'is ignored, since the product has fewer lives')

WHEN has_birth_date@s AND p.most_lives < @k
THEN ('birth_date@s', 'is ignored, since the product has fewer lives')

WHEN has_birth_year@s AND p.most_lives < @k
THEN ('birth_year@s', 'is ignored, since the product has fewer lives')

WHEN has_age@s AND p.most_lives < @k
THEN ('age@s', 'is ignored, since the product has fewer lives')

WHEN has_alive_@k AND p.most_lives < @k
THEN ('alive_@k', 'is ignored, since the product has fewer lives')
