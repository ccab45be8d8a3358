INSERT INTO still_due SELECT line, policy_id, still_due FROM unvalued WHERE still_due > 0;

INSERT INTO ended_policies BY NAME
SELECT
    line, policy_id, person_id, product, basis, sex, birth_date, issued, entry_age, cover_term, state, exit_cause, exit_date,
    coalesce(count, 1) AS count, coalesce(sum_insured, 0) AS sum_insured, coalesce(annuity, 0) AS annuity @part_and_line
FROM unvalued
WHERE verdict = 'ended'
ORDER BY line;

INSERT INTO left_out
SELECT
    line, policy_id, verdict, if(verdict = 'ended', exit_cause, NULL), if(verdict = 'ended', exit_date, NULL),
    coalesce(count, 1), coalesce(sum_insured, 0), coalesce(annuity, 0) @part_and_line
FROM unvalued
WHERE verdict <> 'rejected'
ORDER BY line;

INSERT INTO rejected
SELECT line, policy_id, found."column", found.value, found.reason, sum_insured, count @part
FROM (SELECT *, unnest(problems) AS found FROM unvalued)
ORDER BY line, found."column";

SELECT count(*) FILTER (is_claim_pending) FROM unvalued;
