-- The same as rules.sql, for each life.

WHEN p.lives >= @k AND given_sex@s IS NULL AND tables@s.needs_sex
THEN ('sex@s', 'is needed, since the basis differs by sex')

WHEN coalesce(p.lives, 1) >= @k AND birth_date@s IS NULL AND coalesce(given_entry_age@s, given_age@s) IS NULL
    AND NOT (bad_birth_date@s OR bad_birth_year@s OR bad_entry_age@s OR bad_age@s)
THEN ('@age', 'is missing. Life @k needs birth_date@s, birth_year@s, entry_age@s or age@s')

WHEN has_birth_date@s AND given_birth_date@s > if(@k > p.lives, $today, coalesce(issued, aged_on))
THEN ('birth_date@s', 'lies after the issue on ' || coalesce(issued, aged_on))

WHEN has_birth_year@s AND given_birth_date@s IS NULL AND given_birth_year@s > year(if(@k > p.lives, $today, coalesce(issued, aged_on)))
THEN ('birth_year@s', 'lies after the issue on ' || coalesce(issued, aged_on))

WHEN has_birth_year@s AND given_birth_year@s <> year(given_birth_date@s)
THEN ('birth_year@s', 'contradicts birth_date@s')

WHEN has_entry_age@s AND abs(given_entry_age@s + years_before_the_start - age_by_date@s) > 1.5
THEN ('entry_age@s', format('contradicts the birth, which gives {:.2f}', age_by_date@s - years_before_the_start))

WHEN has_entry_age@s AND given_entry_age@s IS NOT NULL AND starts_tomorrow AND time_in_force IS NULL
    AND coalesce(age_by_date@s, given_age@s) IS NULL
THEN ('entry_age@s', 'is an age at the start, and the row has no start. Give birth_date@s or age@s')

WHEN has_age@s AND abs(given_age@s - duration - coalesce(age_by_date@s, given_entry_age@s + years_before_the_start)) >= 2
THEN ('age@s', format('is the age today, for which the other columns give {:.2f}',
    duration + coalesce(age_by_date@s, given_entry_age@s + years_before_the_start)))

WHEN birth_date@s IS NULL AND stated_age@s <= -1 AND @k <= p.lives
THEN ('@age', 'is less than the time in force. It is the age today; an age at issue is entry_age@s')

WHEN entry_age@s + if(given_alive_@k = false, 0, duration) > $max_age
THEN ('@age', format('makes the life {:.1f} years old, past the limit of age {}', entry_age@s + duration, $max_age))

WHEN @k <= p.lives
    AND entry_age@s + coalesce(given_age_rating@s, 0) + if(past_is_idle@s, floor(duration), 0) < tables@s.youngest
THEN ('@age', format('gives the {} {:.4g}, too young for {}', if(starts_tomorrow, 'age', 'entry age'),
    entry_age@s + coalesce(given_age_rating@s, 0), tables@s.starts))

WHEN @k = 1 AND p.takes_state AND NOT @spouse_is_known AND greatest(
    entry_age + if(past_is_idle, floor(duration), 0),
    if(state IN ('active', 'deferred') AND NOT p.spouse_before_retirement, least(retirement_age, tables.first_pension) - 1, 0)
) < tables.youngest_married
THEN ('@age', format('gives the {} {:.4g}, too young for {}', if(starts_tomorrow, 'age', 'entry age'), entry_age,
    tables.spouses_start))

WHEN @k > p.lives AND given_alive_@k IS NOT FALSE AND entry_age@s + floor(duration) < tables.youngest_spouse
THEN ('@age', 'makes the spouse too young for the table of spouse_mortality')

WHEN has_alive_@k AND @k > p.lives AND given_alive_@k AND entry_age@s IS NULL
THEN ('alive_@k', 'says that there is a spouse, whose birth_date@s or age@s is then needed')

WHEN tables@s.oldest < $max_age AND @k <= p.lives
    AND ceil(entry_age@s) + coalesce(given_age_rating@s, 0) + coalesce(cover_term, 999) - 1 > tables@s.oldest
THEN ('@age', 'has cover that runs past ' || tables@s.ends || '. Use a table that reaches further. '
    || 'If all die by then, end it with q = 1, or with 0 survivors')

WHEN given_alive_@k = false AND @k <= p.lives AND (p.stop >> possible_survivors) & 1 = 1 AND NOT pays_the_dead
    AND NOT (p.counts_from_today AND state = 'retired' AND @spouse_is_alive)
THEN ('alive_@k', 'leaves survivors with whom the contract has already ended, and nothing is left to pay. '
    || 'Correct it, or set status to death')
