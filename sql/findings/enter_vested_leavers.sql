INSERT INTO suspects (finding, line, policy_id, effect, note)
SELECT
    'vested_leavers', leavers.line, policy_id, -coalesce(deferred.balance_reserve, aged),
    of_part(part, format('{}, left as {}', product, cause))
FROM leavers LEFT JOIN what_if_results AS deferred ON deferred.line = was_line
WHERE loses_a_vested_pension AND policy_id NOT IN (SELECT policy_id FROM suspects WHERE finding = 'lapses');
