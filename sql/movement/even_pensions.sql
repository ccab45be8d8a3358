-- A member who counts years from the close has a first instalment on the day after each close. Unless the period is a
-- whole number of instalments, that would pay too many. So the pension is then taken as paid evenly.
UPDATE point_figures
SET balance_reserve = balance_reserve + benefits_paid - benefits_accrued, benefits_paid = benefits_accrued
WHERE line IN (
    SELECT line FROM rows_at_point JOIN member_clocks($rows) AS clock USING (line)
    WHERE clock.counts_from_close AND NOT is_a_whole_number($elapsed * annuity_frequency)
);
