-- One row, where anything was grouped.
CREATE OR REPLACE TEMP VIEW measured AS
SELECT
    1 AS subject,
    or_infinite(abs(reserve - individual) - allowed) AS excess,
    format('groups {}, individual {}, allowed difference {}', amount(reserve), amount(individual), amount(allowed))
        AS note,
    diagnosis
FROM group_total
WHERE individual_ok IS NOT NULL;
