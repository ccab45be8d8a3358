-- One row: the policies of a finding that the previous close did not list under it, against all of them.
SELECT count(*) FILTER (is_new), greatest(count(*), 1), coalesce(exact_sum(if(is_new, abs(effect), 0)), 0)
FROM (
    SELECT effect, policy_id NOT IN (
        SELECT policy_id FROM previous.finding_policies WHERE finding = $finding AND policy_id IS NOT NULL
    ) AS is_new
    FROM finding_policies
    WHERE finding = $finding
);
