-- One row: an exit that applies to the rows with this id. It is the last if no survivor can be left.
CREATE OR REPLACE TEMP TABLE outside_exits (
    outside_id VARCHAR, outside_cause VARCHAR, outside_date DATE,
    outside_is_pending BOOLEAN, outside_is_paid BOOLEAN, outside_is_last BOOLEAN
);
