-- One row: a row that is not valued, with every problem that it has.
CREATE OR REPLACE TEMP TABLE unvalued AS
@steps
SELECT
    line, policy_id, verdict, exit_cause, given_exit_date AS exit_date, given_status AS status, state,
    if(@bad_count, NULL, count) AS count, given_sum_insured AS sum_insured, given_annuity AS annuity,
    given_product AS product, $basis_names[basis_no + 1] AS basis, given_sex AS sex, birth_date, issued, entry_age,
    cover_term, given_person_id AS person_id, given_part AS part, given_bonus AS bonus,
    verdict = 'ended' AND is_claim_pending AS is_claim_pending,
    verdict = 'ended' AND takes_outside AND outside_cause = 'death' AND NOT outside_is_last AND p.lives > 1
        AND possible_survivors = (1 << p.lives) - 1 AND (p.stop >> (possible_survivors - 1)) & 1 = 0 AS may_have_survivor,
    -- What is certain to be paid after a death, at about its present value.
    CASE WHEN verdict = 'ended' AND exit_cause = 'death'
        AND payments_go_on(p, pays_the_dead, duration, given_term, issued, given_deferment, given_exit_date)
    THEN count * if(
        p.outlives,
        given_sum_insured / (1 + $interests[basis_no + 1]) ** (given_term - duration),
        given_annuity * (coalesce(given_deferment, 0) + guarantee - duration)
            / (1 + $interests[basis_no + 1]) ** ((coalesce(given_deferment, 0) + guarantee - duration) / 2)
    ) END AS still_due,
    CASE
        WHEN fault IS NOT NULL THEN [problem('row', NULL, fault)]
        WHEN verdict = 'rejected' AND flaw_reason IS NOT NULL THEN [problem(flaw_column, flaw_value, flaw_reason)]
        WHEN verdict = 'rejected' THEN list_filter([@problems], lambda found: found.reason IS NOT NULL)
    END AS problems
FROM judged;
