-- One row: a row of [exits] or [booked] that its where keeps, with all its problems.
CREATE OR REPLACE TEMP TABLE judged_rows AS
WITH parsed AS (
    SELECT *, @readings FROM cells
),
given AS (
    SELECT line, fault, @flaws, @values, [NULL::STRUCT("column" VARCHAR, value VARCHAR, reason VARCHAR) @problems] AS of_cells
    FROM parsed
)
SELECT line, @names, CASE
    WHEN fault IS NOT NULL THEN [problem('row', NULL, fault)]
    WHEN flaw_reason IS NOT NULL THEN [problem(flaw_column::VARCHAR, flaw_value, flaw_reason::VARCHAR)]
    WHEN policy_id IS NULL THEN [problem('policy_id', NULL, 'is empty')]
    WHEN list_bool_or(list_transform(of_cells, lambda found: found.reason IS NOT NULL)) THEN of_cells
    WHEN @is_void THEN [problem('row', NULL, 'has neither a date nor a cause')]
END AS problems
FROM given
WHERE fault IS NOT NULL OR NOT is_filtered;

CREATE OR REPLACE TEMP TABLE bad_rows AS
SELECT line, policy_id, found."column", found.value, found.reason
FROM (SELECT line, policy_id, unnest(problems) AS found FROM judged_rows WHERE problems IS NOT NULL)
WHERE found.reason IS NOT NULL;

CREATE OR REPLACE TEMP TABLE @table AS SELECT * EXCLUDE (problems) FROM judged_rows;

DROP TABLE judged_rows;
