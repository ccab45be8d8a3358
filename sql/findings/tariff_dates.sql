-- One row: a date that picks the generation of some part of the previous close.
SELECT DISTINCT basis, product, coalesce(tariff_date, issue_date, make_date(issue_year, 7, 1), $then) AS picked_by
FROM (FROM previous.policies UNION ALL BY NAME SELECT NULL::DATE AS tariff_date WHERE false);
