-- A row that cannot be valued as it stands is put at the reserve for each unit of pension of those that are valued.
INSERT INTO suspects (finding, line, policy_id, effect, note)
SELECT
    'left_out_benefits', line, policy_id, -coalesce(balance_reserve, count * annuity * (
        SELECT exact_sum(balance_reserve) / exact_sum(p.count * p.annuity) FROM policies AS p JOIN results USING (line) WHERE p.annuity > 0
    )),
    format('{}, with a pension of {:,.0f}', state, annuity)
FROM left_out_benefits LEFT JOIN what_if_results USING (line);
