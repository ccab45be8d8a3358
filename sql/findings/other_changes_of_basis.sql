-- One row: a policy whose previous data get another reserve today, although none of its settings was seen to change.
-- A change that moves nothing today, as at maturity or under a floor, is still its product's.
INSERT INTO suspects (finding, line, policy_id, effect, note)
SELECT 'changed_method', today_line, policy_id, revalued - opening, product
FROM followed
WHERE today_line IS NOT NULL AND abs(revalued - opening) >= 0.005 + 1e-9 * abs(opening)
    AND today_line NOT IN (
        SELECT line FROM policies SEMI JOIN (
            SELECT product, basis FROM policies JOIN suspects USING (line) WHERE finding LIKE 'changed%'
        ) USING (product, basis)
    );
