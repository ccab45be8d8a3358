-- One row: a new policy that entered at an age far outside all of its product's. Its effect takes the reserve for each
-- unit of benefit that the product's youngest policies with a like premium have.
INSERT INTO suspects (finding, line, policy_id, effect, note)
WITH earlier AS (
    SELECT
        product, premium_term IS NOT DISTINCT FROM 0 AS is_paid_up, entry_age, duration,
        balance_reserve / nullif(count * if(annuity > 0, annuity, sum_insured), 0) AS per_unit
    FROM parts_now JOIN (SELECT line, balance_reserve FROM results) USING (line) ANTI JOIN newcomers USING (line)
    WHERE state IS NULL AND line = policy_line
),
usual AS (
    SELECT
        product, is_paid_up, min(entry_age) AS youngest, max(entry_age) AS oldest,
        list_median(min_by(per_unit, (duration, per_unit), 9)) AS per_unit
    FROM earlier
    GROUP BY ALL
    HAVING count(*) >= $fewest_for_ages
)
SELECT
    'new_ages', line, policy_id, closing - per_unit * count * if(annuity > 0, annuity, sum_insured),
    format('{}, entry age {:.0f}, otherwise {:.0f} to {:.0f}', product, entry_age, youngest, oldest)
FROM (SELECT *, premium_term IS NOT DISTINCT FROM 0 AS is_paid_up FROM arrivals WHERE line = policy_line AND NOT is_increase)
JOIN usual USING (product, is_paid_up)
ANTI JOIN suspects USING (line)
WHERE entry_age NOT BETWEEN youngest - $new_age_years AND oldest + $new_age_years AND per_unit IS NOT NULL
    -- An immediate annuity is bought at any high age.
    AND NOT ($edition >= 3 AND annuity > 0 AND deferment = 0 AND entry_age BETWEEN oldest AND $oldest_annuity_entry);
