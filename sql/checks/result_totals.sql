-- One row is one total of the results.
CREATE OR REPLACE TEMP TABLE compared_totals AS
WITH earlier AS (SELECT [exact_sum(reserve), exact_sum(premium_due)] AS totals FROM previous.results),
later AS (SELECT [exact_sum(reserve), exact_sum(premium_due)] AS totals FROM results)
SELECT
    unnest([1, 2]) AS subject,
    unnest(['reserve', 'premium due']) AS name,
    unnest(earlier.totals) AS before,
    unnest(later.totals) AS today
FROM earlier, later;

CREATE OR REPLACE TEMP VIEW measured AS FROM changes('compared_totals');
