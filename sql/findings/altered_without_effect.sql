-- One row: a part whose reserve has not moved, although a field has changed that other published figures go by.
INSERT INTO suspects
WITH compared AS (
    SELECT today.line, f.policy_id, today.part, CASE
        WHEN abs(today.sum_insured - was.sum_insured) > $change_without_reserve * $years_begun * was.sum_insured
            AND today.line NOT IN (SELECT line FROM altered)
            THEN {field: 'sum_insured', old: shown(was.sum_insured), new: shown(today.sum_insured)}
        WHEN $has_best_estimate AND today.premium_term IS NOT DISTINCT FROM was.premium_term
            AND today.state IS NULL AND today.sum_insured + today.annuity >= was.sum_insured + was.annuity
            AND abs(today.gross_premium - was.gross_premium) > $change_without_reserve * $years_begun * was.gross_premium
            THEN {field: 'gross_premium', old: shown(was.gross_premium), new: shown(today.gross_premium)}
        WHEN today.person_id IS DISTINCT FROM was.person_id AND today.state IS NOT DISTINCT FROM was.state
            THEN {field: 'person_id', old: was.person_id, new: today.person_id}
    END AS change
    FROM followed AS f JOIN parts_before AS was ON was.line = f.line JOIN parts_now AS today ON today.line = f.today_line
)
SELECT 'altered_' || change.field, line, policy_id, 0, of_part(part, in_words([change])), 3
FROM compared ANTI JOIN suspects USING (line)
WHERE change IS NOT NULL;
