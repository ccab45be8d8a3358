-- 1 + r + r² + ..., with n terms.
CREATE OR REPLACE TEMP MACRO geometric(r, n) AS CASE
    WHEN n <= 0 THEN 0
    WHEN abs(r - 1) < 1e-6 THEN n * (1 + (r - 1) * (n - 1) / 2 * (1 + (r - 1) * (n - 2) / 3))
    ELSE (pow(r, n) - 1) / (r - 1)
END;

CREATE OR REPLACE TEMP MACRO grown(rate, years) AS CASE WHEN rate = 0 THEN 1 ELSE pow(1 + rate, years) END;

-- The mean of u^power · v^u over the times u of a year's instalments.
CREATE OR REPLACE TEMP MACRO instalments(v, m, in_arrears, power) AS
    list_avg(list_transform(range(m), lambda j: pow((j + in_arrears) / m, power) * pow(v, (j + in_arrears) / m)));

-- The dependent rate of one of three causes.
CREATE OR REPLACE TEMP MACRO dependent(are_dependent, own, one, other) AS
    if(are_dependent, own / greatest(own + one + other, 1), own * (1 - (one + other) / 2 + one * other / 3));

-- A value from its discounted flows. Long after a certain death those are too small for a double, and this year's is all.
CREATE OR REPLACE TEMP MACRO from_here(flows, d, this_year) AS if(d > 1e-250, flows / d, this_year);

CREATE OR REPLACE TEMP MACRO share_of(part, whole) AS if(whole > 0, part / whole, 0);

-- Survival is kept as its logarithm. A certain death is a finite step in it, so that a life that has outlived its
-- table can still be followed from today.
CREATE OR REPLACE TEMP MACRO log_of(p) AS ln(greatest(p, 1e-30));
CREATE OR REPLACE TEMP MACRO still_alive(log_alive) AS if(log_alive < -65, 0, exp(log_alive));

-- The share of a decreasing sum that a death in year t gets.
CREATE OR REPLACE TEMP MACRO outstanding(decrease, loan_rate, term, t) AS CASE
    WHEN decrease = 0 THEN 1
    WHEN decrease = 1 OR abs(loan_rate) < 1e-9 THEN 1 - t / term
    ELSE (1 - pow(1 + loan_rate, t - term)) / (1 - pow(1 + loan_rate, -term))
END;

CREATE OR REPLACE TEMP MACRO between_anniversaries(elapsed, now, next) AS
    (1 - elapsed) * now + if(elapsed > 0, elapsed * next, 0);

CREATE OR REPLACE TEMP MACRO served(at_issue, k, most) AS least(greatest(at_issue + k, 0), most);
