-- One row: an alteration that no prediction has taken over. Where the bonus is predicted, another field that has
-- changed too bears only the rest of the effect.
CREATE OR REPLACE TEMP VIEW unpredicted AS
SELECT
    altered.* REPLACE (effect - coalesce(of_the_bonus, 0) AS effect),
    of_the_bonus IS NOT NULL AND abs(effect - of_the_bonus) <= 0.01 + 1e-6 * abs(aged) AS is_only_the_bonus
FROM altered
ANTI JOIN (FROM predictions WHERE takes_over AND is_the_only_change) USING (line)
LEFT JOIN (
    SELECT line, value_of_one * (actual - was) AS of_the_bonus FROM predictions WHERE takes_over AND kind = 'bonus'
) USING (line);

INSERT INTO suspects (finding, line, policy_id, effect, note)
SELECT finding, line, policy_id, effect, of_part(part, nullif(in_words(changes), ''))
FROM unpredicted
WHERE allowed_by IS NULL AND NOT is_only_the_bonus;

INSERT INTO let_through SELECT allowed_by, policy_id, effect FROM unpredicted WHERE allowed_by <> 'expected';

-- One row: a part that has ended before its term while its policy goes on. A member's parts are laid out anew when
-- the pension starts.
INSERT INTO suspects (finding, line, policy_id, effect, note)
SELECT if(left_out_as = 'filtered', 'filtered', 'altered_part'), exit_line, policy_id, -aged, of_part(part, product)
FROM followed
ANTI JOIN (FROM altered WHERE has_moved_on) USING (policy_id)
WHERE part_ended AND NOT has_run_out;

CREATE OR REPLACE TEMP VIEW new_or_altered AS FROM new_parts UNION ALL SELECT line FROM altered WHERE field NOT IN ('duration', 'bonus', 'surrender_value');
