-- One row: a group, with the share of its tolerance that each difference uses. The furthest off come first,
-- and Lidstone's last, since they stop no close.
WITH measured AS (
    SELECT
        *,
        CASE WHEN difference = 0 THEN 0 ELSE difference / allowed END AS used,
        CASE WHEN booked_difference = 0 THEN 0 ELSE booked_difference / booked_allowed END AS booked_used
    FROM groups
)
SELECT * FROM measured
ORDER BY method = 'lidstone', within_tolerance, round(greatest(abs(used), abs(booked_used)), 4) DESC,
    abs(individual_reserve) DESC, group_no
LIMIT $most;
