-- One row: a row of [exits] that is an exit. It is new if it has happened, and no earlier close has counted it.
CREATE OR REPLACE TEMP TABLE real_exits AS
WITH keyed AS (
    SELECT
        * REPLACE (if(exit_cause = 'claim_pending', 'death', exit_cause) AS exit_cause),
        exit_cause IS NOT DISTINCT FROM 'claim_pending' AS says_pending,
        id_key(policy_id, $is_loose) AS key,
        coalesce(exit_date <= $today, true) AS is_past
    FROM exits_rows
    WHERE exit_cause IS DISTINCT FROM 'in_force'
),
before AS (
    SELECT line, bool_or(showed_survivor) AS showed_survivor, bool_and(had_ended) AS had_ended
    FROM keyed JOIN previous_ids AS p ON key = id_key(own_id, $is_loose)
    WHERE source IS NULL OR prefix(p.policy_id, source || ':') OR p.policy_id = own_id
    GROUP BY line
),
counted AS (
    SELECT DISTINCT line
    FROM keyed AS k JOIN previous_exits AS p
        ON key = id_key(own_id, $is_loose) AND k.exit_date IS NOT DISTINCT FROM p.exit_date
    WHERE k.exit_cause IS NOT DISTINCT FROM p.exit_cause AND coalesce(p.exit_date <= $previous_date::DATE, true)
        AND (source IS NULL OR prefix(p.policy_id, source || ':') OR p.policy_id = own_id)
)
SELECT
    keyed.*,
    is_past AND counted.line IS NULL AND had_ended IS NOT TRUE AS is_new,
    coalesce(had_ended OR (showed_survivor AND is_new AND coalesce(exit_date > $previous_date::DATE, true)), false) AS is_last
FROM keyed LEFT JOIN before USING (line) LEFT JOIN counted USING (line);

-- One row: a policy, and the exit that counts for it: its first new one, or else its last earlier one.
-- A claim is pending until the file has a death for it that does not say so.
CREATE OR REPLACE TEMP TABLE chosen_exits AS
SELECT
    line, key, source, exit_date, exit_cause, is_new,
    bool_or(is_last) OVER policy AS is_last,
    says_pending AND NOT coalesce(bool_or(
        exit_cause = 'death' AND NOT says_pending AND is_past
    ) OVER (PARTITION BY key, source ORDER BY exit_date DESC NULLS FIRST), false) AS is_pending,
    coalesce(sum(amount_paid) OVER policy > 0, false) AS is_paid
FROM real_exits
WINDOW policy AS (PARTITION BY key, source)
QUALIFY row_number() OVER (
    PARTITION BY key, source
    ORDER BY is_past DESC, is_new DESC, if(is_new OR NOT is_past, 1, -1) * (exit_date - $today), says_pending, line
) = 1;

-- One row: a warning, the number of its policies and their first line.
SELECT 'have exits of different causes. The earliest counts', count(*), min(line)
FROM (SELECT min(line) AS line FROM real_exits WHERE is_new GROUP BY key, source HAVING count(DISTINCT exit_cause) > 1)
HAVING count(*) > 0
UNION ALL
SELECT
    'have an event in_force after their lapse, and still count as lapsed. If they were reinstated, leave the lapse out '
        || 'with where under [exits]',
    count(DISTINCT key), min(lapsed.line)
FROM chosen_exits AS lapsed JOIN exits_rows AS later ON key = id_key(later.policy_id, $is_loose)
WHERE lapsed.exit_cause = 'lapse' AND later.exit_cause = 'in_force' AND later.exit_date BETWEEN lapsed.exit_date AND $today
HAVING count(*) > 0;
