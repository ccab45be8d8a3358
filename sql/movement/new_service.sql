-- The closing liability of new active members for their service within the period. A member who has only moved to
-- another source, and so has its name before the same id, is not new.
WITH members AS (
    FROM policies
    UNION ALL BY NAME SELECT NULL::DOUBLE AS service, NULL::DOUBLE AS counted_service, NULL::BOOLEAN AS service_goes_on WHERE false
),
known AS (SELECT policy_id, policy_id[strpos(policy_id, ':') + 1:] AS own_id, birth_date FROM previous.policies)
SELECT coalesce(exact_sum(balance_reserve * least($elapsed / coalesce(counted_service, service, m.duration), 1)), 0)
FROM members AS m
JOIN (SELECT line, balance_reserve FROM results) USING (line)
ANTI JOIN known AS same_id ON same_id.policy_id = m.policy_id
ANTI JOIN known AS moved ON moved.own_id = m.policy_id[strpos(m.policy_id, ':') + 1:] AND moved.birth_date = m.birth_date
WHERE state = 'active' AND service_goes_on IS NOT FALSE AND coalesce(counted_service, service, m.duration) > 0;
