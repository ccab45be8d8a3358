-- One row: a part of a member who has left with nothing, as the deferred pension that it had earned.
CREATE OR REPLACE TABLE what_if.policies AS
SELECT was.* REPLACE ('deferred' AS state, if(goes_by_salary, (by_then + by_today) / 2, was.annuity) AS annuity)
FROM previous.policies AS was
JOIN earned ON was_line = was.line
SEMI JOIN (FROM leavers WHERE loses_a_vested_pension) USING (was_line)
WHERE goes_by_salary AND by_today > 0;
