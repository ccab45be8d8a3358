-- One row: a product and frequency whose office premiums are off the tariff's, with the factor that would put them right.
CREATE OR REPLACE TEMP TABLE off_the_tariff AS
SELECT
    product, frequency, median(gross_premium * count / tariff) AS ratio,
    if(frequency > 1 AND ratio * frequency >= $premium_lowest AND (ratio * frequency <= $premium_highest OR NOT bool_and(has_a_tariff)),
        frequency, 1 / ratio) AS factor
FROM what_if.policies JOIN tariff_premiums USING (line)
WHERE tariff > 0
GROUP BY product, frequency
HAVING count(*) >= $fewest_for_general AND (ratio < $premium_lowest OR (ratio > $premium_highest AND bool_and(has_a_tariff)));

INSERT INTO corrections SELECT 'tariff_premiums', line, 1, factor FROM paying JOIN off_the_tariff USING (product, frequency);

CREATE OR REPLACE TABLE what_if.policies AS
SELECT p.* REPLACE (gross_premium * coalesce(of_premium, 1) AS gross_premium)
FROM policies AS p LEFT JOIN (FROM corrections WHERE finding = 'tariff_premiums') USING (line)
WHERE policy_id IN (SELECT policy_id FROM paying SEMI JOIN off_the_tariff USING (product, frequency));

SELECT product, frequency, ratio, factor = frequency FROM off_the_tariff ORDER BY product, frequency;
