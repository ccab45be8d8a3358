-- One row: a cohort's reserve by one rule for its mean ages (Jecklin 1936):
--     V = (N_ξ − N_{ξ+k}) / D_{ξ+t} · ΣP − (M_ξ − M_{ξ+t}) / D_{ξ+t} · ΣK.
-- `mean_ages` gives each rule's ages ξ, with the part of ΣP and of ΣK that each stands for.
CREATE OR REPLACE TEMP TABLE jecklin_reserves AS
WITH subgroups AS (
    SELECT DISTINCT subgroup, group_no, curve, line_year, t, frequency, paid FROM cohort_sums
),
wanted AS (
    SELECT subgroup, floor(age)::INTEGER AS entry_age FROM mean_ages
    UNION
    SELECT subgroup, ceil(age)::INTEGER FROM mean_ages
),
factors AS MATERIALIZED (
    SELECT
        subgroup, group_no, entry_age,
        (entry.n - last_paid.n) / today.d AS premium_factor,
        (entry.m - today.m) / today.d AS death_factor
    FROM wanted
    JOIN subgroups AS s USING (subgroup)
    JOIN entry_lines AS e USING (curve, line_year, entry_age)
    JOIN instalment_columns AS entry ON (entry.line, entry.frequency, entry.age) = (e.line, s.frequency, entry_age)
    JOIN instalment_columns AS last_paid
        ON (last_paid.line, last_paid.frequency, last_paid.age) = (e.line, s.frequency, entry_age + paid)
    JOIN commutation AS today ON (today.line, today.age) = (e.line, entry_age + t)
),
-- Between whole ages the factors are interpolated geometrically.
terms AS (
    SELECT
        rule, below.group_no, age - floor(age) AS f,
        premium * pow(greatest(below.premium_factor, 0), 1 - f) * pow(greatest(above.premium_factor, 0), f)
        - death_sum * pow(greatest(below.death_factor, 0), 1 - f) * pow(greatest(above.death_factor, 0), f) AS reserve
    FROM mean_ages AS a
    JOIN factors AS below ON (below.subgroup, below.entry_age) = (a.subgroup, floor(age)::INTEGER)
    JOIN factors AS above ON (above.subgroup, above.entry_age) = (a.subgroup, ceil(age)::INTEGER)
)
SELECT
    group_no,
    sum(reserve) FILTER (rule = 'chosen') AS reserve,
    sum(reserve) FILTER (rule = 'q') AS one_age_reserve,
    sum(reserve) FILTER (rule = 'every_age') AS exact_reserve
FROM terms
GROUP BY group_no;
