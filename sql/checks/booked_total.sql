-- One row, where booked reserves were compared.
CREATE OR REPLACE TEMP VIEW measured AS
SELECT
    1 AS subject,
    or_infinite(abs(booked_difference) - booked_allowed) AS excess,
    format('booked {}, difference {}, allowed {}', amount(booked), amount(booked_difference), amount(booked_allowed))
        AS note,
    diagnosis
FROM group_total
WHERE booked_ok IS NOT NULL;

CREATE OR REPLACE TEMP VIEW behind AS SELECT 1 AS subject, * FROM misbooked;
