-- One row: the grouped share of the reserves, with why the rest is not grouped.
CREATE OR REPLACE TEMP VIEW measured AS
SELECT
    1 AS subject,
    coverage,
    format('{:.2f}% grouped', 100 * coverage) || coalesce((
        SELECT '; not grouped: ' || string_agg(format('{} ({:,} rows)', reason, rows), ', ' ORDER BY reason)
        FROM ungrouped
    ), '') AS note
FROM group_total;

CREATE OR REPLACE TEMP VIEW behind AS
SELECT 1 AS subject, line, policy_id FROM group_members JOIN policies USING (line) WHERE group_no IS NULL;
