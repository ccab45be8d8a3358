-- One row: a method's groups of one cohort, over all bases and sexes; or with no cohort, all its groups.
SELECT
    method, cohort, count(*) AS groups, count(*) FILTER (NOT within_tolerance) AS outside,
    exact_sum(policies) AS policies, exact_sum(group_reserve) AS group_reserve,
    exact_sum(individual_reserve) AS individual_reserve, exact_sum(difference) AS difference,
    exact_sum(one_age_reserve) AS one_age_reserve
FROM groups
GROUP BY GROUPING SETS ((method), (method, cohort))
ORDER BY method = 'lidstone', method DESC, cohort;
