-- For each life: the entry age by the basis's rule. A stated age that is whole has had its rule already.
-- A year of birth, or an age today in whole years, can put the birth a little after the issue: that is age 0.
-- A member's spouse may be younger than the contract.
from_zero_unless(@k > p.lives, CASE age_rule
    WHEN 'nearest' THEN floor(coalesce(age_by_date@s, stated_age@s) + 0.5)
    WHEN 'last' THEN floor(coalesce(age_by_date@s, stated_age@s))
    WHEN 'next' THEN coalesce(floor(age_by_date@s) + 1, ceil(stated_age@s))
    WHEN 'calendar' THEN coalesce(year(aged_on) - year(birth_date@s), floor(stated_age@s + 0.5))
    ELSE coalesce(age_by_date@s, stated_age@s)
END) AS entry_age@s,
-- Without level premiums the past plays no part, unless the rates go by the age at entry.
tables@s.from_today OR (p.is_unit_credit AND NOT tables@s.is_select) AS past_is_idle@s,
