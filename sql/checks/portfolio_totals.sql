-- One row is one total of the valued rows.
CREATE OR REPLACE TEMP MACRO portfolio_totals(portfolio) AS TABLE
SELECT
    unnest([1, 2, 3]) AS subject,
    unnest(['policies', 'sum insured', 'annuity']) AS name,
    unnest([exact_sum(policy_count), exact_sum(count * sum_insured), exact_sum(count * annuity)]) AS total
FROM with_parts(portfolio);

CREATE OR REPLACE TEMP TABLE compared_totals AS
SELECT subject, name, earlier.total AS before, later.total AS today
FROM portfolio_totals('previous.policies') AS earlier JOIN portfolio_totals('policies') AS later USING (subject, name);

CREATE OR REPLACE TEMP VIEW measured AS FROM changes('compared_totals');
