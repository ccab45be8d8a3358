-- One row: a newcomer. `contract` is the same for rows that agree in everything but the id. One whose start
-- was awaited, or whose row has been put right, is foreseen.
CREATE OR REPLACE TEMP TABLE arrivals AS
SELECT
    p.*, closing, is_reinstated, hash(@contract) AS contract,
    -- Younger ones are new business that was booked late. A member may bring years of service, and a spouse the
    -- member's issue date.
    duration - $elapsed > 0.25 AND coalesce(state, '') NOT IN ('active', 'spouse') AS is_old
FROM policies AS p JOIN (SELECT line, closing, is_reinstated FROM newcomers) USING (line)
ANTI JOIN (
    SELECT policy_id FROM previous.left_out WHERE reason = 'not_started' UNION SELECT policy_id FROM previous.rejected
) USING (policy_id);

-- One row: a policy that vanished or left for no stated cause, paired with a newcomer that is the same but for its id.
-- Where the dates of birth and issue tell that it is the same, a migration may have changed its other data too.
CREATE OR REPLACE TEMP MACRO likeness(contract, product, sex, birth_date, issue_date) AS
    if(birth_date IS NULL OR issue_date IS NULL, contract, hash(product, sex, birth_date, issue_date));

CREATE OR REPLACE TEMP TABLE renumbered AS
WITH gone AS (
    SELECT
        line AS was_line, p.policy_id AS was_id, aged, hash(@contract) AS was_contract,
        likeness(was_contract, product, sex, birth_date, issue_date) AS same,
        row_number() OVER (PARTITION BY same ORDER BY sum_insured, annuity, p.duration, line) AS place
    FROM previous.policies AS p JOIN (SELECT line, aged FROM followed WHERE cause IN ('unexplained', 'other')) USING (line)
),
come AS (
    SELECT
        *, likeness(contract, product, sex, birth_date, issue_date) AS same,
        row_number() OVER (PARTITION BY same ORDER BY sum_insured, annuity, duration, line) AS place
    FROM arrivals
)
SELECT line, policy_id, was_line, was_id || if(contract = was_contract, '', ', with other data') AS was_id, closing - aged AS effect
FROM come JOIN gone USING (same, place);

INSERT INTO suspects (finding, line, policy_id, effect, note)
WITH originals AS (
    SELECT hash(@contract) AS contract, duration, min_by(policy_id, (line IN (SELECT line FROM arrivals), line)) AS original
    FROM policies AS p
    WHERE duration IN (SELECT duration FROM arrivals)
    GROUP BY ALL
),
by_product AS (
    SELECT product_no, count(*) >= 20 AND avg((premium_term IS NOT DISTINCT FROM 0)::INTEGER) < 0.01 AS all_pay
    FROM policies ANTI JOIN newcomers USING (line)
    GROUP BY ALL
),
sorted AS (
    SELECT *, CASE
        WHEN is_reinstated THEN 'came_back'
        -- Without a birth date, like policies cannot be told from copies.
        WHEN original <> policy_id AND (is_old OR birth_date IS NOT NULL) THEN 'copies'
        WHEN is_old THEN 'backdated'
        WHEN premium_term = 0 AND all_pay AND state IS NULL THEN 'new_single_premiums'
    END AS finding
    FROM arrivals
    JOIN originals USING (contract, duration)
    LEFT JOIN by_product USING (product_no)
    ANTI JOIN renumbered USING (line)
)
SELECT finding, line, policy_id, closing, CASE finding
    WHEN 'copies' THEN 'the same as ' || original
    WHEN 'backdated' THEN format('{}, {:.1f} years old', product, duration)
    ELSE product
END
FROM sorted
WHERE finding IS NOT NULL
UNION ALL
SELECT 'renumbered', line, policy_id, effect, 'was ' || was_id FROM renumbered;
